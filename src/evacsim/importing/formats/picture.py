"""A picture of a plan as a sketch: dark walls on a light ground, and exits as red or green strokes."""

import math
import warnings
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageOps
from scipy import ndimage

from evacsim.errors import InputError
from evacsim.importing.floor.enclosure import enclosed, long_axis
from evacsim.importing.formats.tracing import traced
from evacsim.importing.sketch import LARGEST_M, SMALLEST_M, Options, Sketch, size_text

MAX_MEGAPIXELS = 100
_WORKING_PIXELS = 16_000_000
_STROKE_M = 0.4  # the shortest exit
_FINE_M = 0.06  # no wall is thinner, if others are three times as thick
_LETTER_M = 1.2  # the tallest lettering
_WORD_M = 6  # the longest run of letters that touch
_STROKE_SHAPE = 0.6  # a stroke is thinner than this share of its length; anything else is a patch
_CURLY_FILL = 0.7  # a letter fills less than this share of the box round it
_THIN = 0.7  # a mark is thinner than the walls below this share of their thickness
_MOST_WALL_CORNERS = 8
_AT_A_STROKE_M = 0.1
_CLEAR_OF_STROKES_M = 0.5  # a frame has no exit this near
_FRAMED_SHARE = 0.2  # what a frame is round takes more than this share of it

# Brightness and colour, in levels from 0 to 255.
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # the weights of red, green and blue in JPEG's brightness
_VIVID = 70  # by how much a stroke's red is above its other colours, or its green above its red
_GREENISH = 35  # by how much a stroke's green is above its other colours
_TINTED = 30
_LIGHT_GROUND = 130
_EVEN_GROUND = 30  # how far the ground may vary
_INK_CONTRAST = 60  # a line is darker than the ground by more
_STROKE_CONTRAST = 40  # a stroke that is lighter than the walls by more can be told from them by brightness

_INK_QUANTILE = 0.25  # of the dark pixels
_WALL_QUANTILE = 0.9  # of how deep the dark pixels lie in their line
_DARK, _SOLID = 0.5, 0.9  # the darkness from which a pixel is part of a line, and of a wall's core
# A plan is mostly ground, and has few pixels in the middle of the range from ink to ground.
_LEAST_GROUND_SHARE = 0.55
_MOST_MID_TONE_SHARE = 0.1
_MID_TONE_MARGIN = 0.3  # of that range, at each end


def read_picture(path: Path, options: Options) -> Sketch:
    """Read a PNG or JPEG as a sketch. Raises InputError if it is no plan, or has no likely scale."""
    pixels, reduced = _pixels(path)
    coloured = _is_red_or_green(pixels)
    grey = pixels.max(axis=2).astype(np.float32) / 2 + pixels.mean(axis=2, dtype=np.float32) / 2
    ground, ink = _tones(grey, coloured)
    if options.scale is None:
        raise InputError(
            f"a picture holds no scale; give --scale METRES_PER_PIXEL. "
            f"It is {pixels.shape[1] * reduced:,} pixels wide, so divide the width that it shows by that"
        )
    pixel_m = options.scale * reduced
    extent = max(grey.shape) * pixel_m
    if not SMALLEST_M <= extent <= LARGEST_M:
        raise InputError(
            f"at this --scale it is {size_text(extent)} across, which is hardly a building. Is it in metres a pixel?"
        )
    darkness = _darkness(pixels, (ground - grey) / (ground - ink), coloured)
    patches = traced(coloured.astype(np.float32), pixel_m)
    strokes = [patch for patch in patches if long_axis(patch).length >= _STROKE_M]
    darkness, fine_m = _without_fine_lines(darkness, pixel_m)
    walls, dropped = _without_lettering(traced(darkness, pixel_m), strokes)
    marks = [long_axis(stroke) for stroke in strokes if stroke.area < _STROKE_SHAPE * long_axis(stroke).length ** 2]
    sketch = enclosed(shapely.union_all(walls), marks)
    sketch.guessed.append("dark lines are walls, and red or green strokes on the outer wall are exits")
    if fine_m >= 1:
        sketch.left_out.append(
            f"some {fine_m:,.0f} m of lines far finer than the walls, such as door swings or lettering"
        )
    if dropped:
        sketch.left_out.append(f"{dropped:,} small dark marks, as lettering or symbols")
    if len(marks) < len(strokes):
        sketch.left_out.append(f"{len(strokes) - len(marks):,} red or green patches, which are no strokes")
    return sketch


def _pixels(path: Path) -> tuple[np.ndarray, int]:
    """Return a picture's red, green and blue on white paper, and the factor by which a large one was reduced."""
    too_large = InputError(f"it has more than the limit of {MAX_MEGAPIXELS} megapixels; scale it down")
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=("PNG", "JPEG")) as file:
            if file.width * file.height > MAX_MEGAPIXELS * 10**6:
                raise too_large
            image = ImageOps.exif_transpose(file)
            if image.mode.startswith("I"):
                image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
            image = image.convert("RGBA")
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError) as error:
        raise InputError(f"the picture is cut short or damaged ({str(error)[:60]})") from None
    reduced = math.ceil(math.sqrt(image.width * image.height / _WORKING_PIXELS))
    image = image.reduce(reduced)
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image))[..., :3], reduced


def _is_red_or_green(pixels: np.ndarray) -> np.ndarray:
    """Return which pixels have the colour of an exit mark."""
    red, green, blue = (pixels[..., channel].astype(np.int16) for channel in range(3))
    is_red = red - np.maximum(green, blue) > _VIVID
    is_green = (green - np.maximum(red, blue) > _GREENISH) & (green - red > _VIVID)
    return is_red | is_green


def _tones(grey: np.ndarray, coloured: np.ndarray) -> tuple[float, float]:
    """Return the brightness of the ground and of the walls. Raises InputError for what is no line drawing."""
    ground = float(np.median(grey))
    dark = grey[(grey < ground - _INK_CONTRAST) & ~coloured]
    if ground >= _LIGHT_GROUND and not len(dark):
        raise InputError("the picture is blank: it has no dark lines")
    ink = float(np.quantile(dark, _INK_QUANTILE)) if len(dark) else ground
    margin = _MID_TONE_MARGIN * (ground - ink)
    mid_tone_share = np.mean((grey < ground - margin) & (grey > ink + margin))
    ground_share = np.mean(np.abs(grey - ground) < _EVEN_GROUND)
    if ground < _LIGHT_GROUND or ground_share < _LEAST_GROUND_SHARE or mid_tone_share > _MOST_MID_TONE_SHARE:
        raise InputError("this looks like a photograph, not a plan; a plan has dark walls on an even, light ground")
    return ground, ink


def _darkness(pixels: np.ndarray, darkness: np.ndarray, coloured: np.ndarray) -> np.ndarray:
    """Erase the exit marks from `darkness`, which is 0 on the ground and 1 on a wall, and return it.

    JPEG smears their colour over the walls, so beside them only brightness is trusted.
    """
    near = ndimage.binary_dilation(coloured, iterations=2) & (np.ptp(pixels, axis=2) > _TINTED)
    luma = pixels @ _LUMA
    walls = luma[(darkness > _SOLID) & ~near]
    ink = np.median(walls) if len(walls) else 0
    strokes, _ = ndimage.label(near)
    for stroke, window in enumerate(ndimage.find_objects(strokes), 1):
        here = strokes[window] == stroke
        core = luma[window][here & coloured[window]]
        tone = np.median(core) if len(core) else ink
        if tone > ink + _STROKE_CONTRAST:
            darkness[window][here] = (tone - luma[window][here]) / (tone - ink)
        else:
            darkness[window][here & coloured[window]] = 0
    return darkness


def _without_fine_lines(darkness: np.ndarray, pixel_m: float) -> tuple[np.ndarray, float]:
    """Return the darkness without the lines far finer than the walls, and about how many metres of line went.

    A door's swing would close its doorway.
    """
    dark = darkness > _DARK
    depth = ndimage.distance_transform_cdt(dark, "chessboard")
    wall_pixels = 2 * np.quantile(depth[dark], _WALL_QUANTILE) if dark.any() else 0
    finest = int(min(wall_pixels / 3, _FINE_M / pixel_m))
    if finest < 1:
        return darkness, 0
    thick = ndimage.grey_opening(dark.view(np.uint8), size=finest + 1) > 0
    around = np.ones((3, 3))
    clear_of_walls = dark & ~ndimage.binary_dilation(thick, around)  # the opening also shaves the corners of walls
    fine = ndimage.binary_propagation(clear_of_walls, around, mask=dark & ~thick)
    return np.where(fine, 0, darkness), float(fine.sum()) * pixel_m / finest


def _without_lettering(
    dark: list[shapely.Polygon], strokes: list[shapely.Polygon]
) -> tuple[list[shapely.Polygon], int]:
    """Return the dark shapes that are walls, and how many others went as lettering or as the frame of the page."""
    if not dark:
        raise InputError("the picture has no dark lines")
    main = max(dark, key=lambda shape: shape.area)
    wall_m = _thickness_m(main)
    walls = [shape for shape in dark if not (_is_lettering(shape, wall_m, strokes) or _is_frame(shape, dark, strokes))]
    if not walls:
        raise InputError("no walls were found: all its dark marks are small. Is --scale right?")
    return walls, len(dark) - len(walls)


def _thickness_m(shape: shapely.Polygon) -> float:
    """Return the mean thickness of a shape that is made of lines."""
    return 2 * shape.area / shape.length


def _is_lettering(shape: shapely.Polygon, wall_m: float, strokes: list[shapely.Polygon]) -> bool:
    """Return whether a shape that stands alone is lettering: it is small, and either curly or thinner than the walls.

    A corner of wall is curly too. It is as thick as the walls, and either long and simple or next to an exit.
    """
    box, long_m = shapely.oriented_envelope(shape), long_axis(shape).length
    short_m = box.area / long_m
    is_curly = short_m < _LETTER_M and long_m < _WORD_M and shape.area < _CURLY_FILL * box.area
    is_speck = long_m < _LETTER_M and short_m < _THIN * wall_m
    is_long_and_simple = long_m > _LETTER_M and len(shape.exterior.coords) - 1 <= _MOST_WALL_CORNERS
    is_wall_corner = _thickness_m(shape) > _THIN * wall_m and (
        is_long_and_simple or shapely.dwithin(shape, strokes, _AT_A_STROKE_M).any()
    )
    return is_speck or (is_curly and not is_wall_corner)


def _is_frame(shape: shapely.Polygon, dark: list[shapely.Polygon], strokes: list[shapely.Polygon]) -> bool:
    """Return whether a shape frames the page: a closed ring with no exit on it, round something large that has one."""
    if not shape.interiors or not strokes or shapely.dwithin(shape, strokes, _CLEAR_OF_STROKES_M).any():
        return False
    if not shapely.contains(shapely.Polygon(shape.exterior), strokes).all():
        return False
    return any(other is not shape and other.envelope.area > _FRAMED_SHARE * shape.envelope.area for other in dark)
