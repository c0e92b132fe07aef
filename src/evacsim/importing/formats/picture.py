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


def read_picture(path: Path, options: Options) -> Sketch:
    pixels, reduced = _pixels(path)
    red, green, blue = (pixels[..., channel].astype(np.int16) for channel in range(3))
    coloured = (red - np.maximum(green, blue) > 70) | (green - np.maximum(red, blue) > 35) & (green - red > 70)
    grey = pixels.max(axis=2).astype(np.float32) / 2 + pixels.mean(axis=2, dtype=np.float32) / 2
    ground, ink = _tones(grey, coloured)
    if options.scale is None:
        raise InputError(
            f"a picture holds no scale; give --scale METRES_PER_PIXEL. "
            f"It is {pixels.shape[1] * reduced:,} pixels wide, so divide the width that it shows by that"
        )
    pixel_m = options.scale * reduced
    if not SMALLEST_M <= (extent := max(grey.shape) * pixel_m) <= LARGEST_M:
        raise InputError(
            f"at this --scale it is {size_text(extent)} across, which is hardly a building. Is it in metres a pixel?"
        )
    darkness = _darkness(pixels, (ground - grey) / (ground - ink), coloured)
    strokes = [one for one in traced(coloured.astype(np.float32), pixel_m) if long_axis(one).length >= _STROKE_M]
    darkness, fine_m = _without_fine_lines(darkness, pixel_m)
    walls, dropped = _without_lettering(traced(darkness, pixel_m), strokes)
    marks = [long_axis(one) for one in strokes if one.area < 0.6 * long_axis(one).length ** 2]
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
    """Red, green and blue on white paper, and the factor by which a large picture was reduced."""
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


def _tones(grey: np.ndarray, coloured: np.ndarray) -> tuple[float, float]:
    """The brightness of the ground and of the walls. Raises InputError for what is no line drawing."""
    ground = float(np.median(grey))
    dark = grey[(grey < ground - 60) & ~coloured]
    if ground >= 130 and not len(dark):
        raise InputError("the picture is blank: it has no dark lines")
    ink = float(np.quantile(dark, 0.25)) if len(dark) else ground
    between = np.mean((grey < ground - 0.3 * (ground - ink)) & (grey > ink + 0.3 * (ground - ink)))
    if ground < 130 or np.mean(np.abs(grey - ground) < 30) < 0.55 or between > 0.1:
        raise InputError("this looks like a photograph, not a plan; a plan has dark walls on an even, light ground")
    return ground, ink


def _darkness(pixels: np.ndarray, darkness: np.ndarray, coloured: np.ndarray) -> np.ndarray:
    """Without the strokes. JPEG smears their colour over the walls, so beside them only brightness is trusted."""
    near = ndimage.binary_dilation(coloured, iterations=2) & (np.ptp(pixels, axis=2) > 30)
    luma = pixels @ np.array([0.299, 0.587, 0.114], np.float32)
    walls = luma[(darkness > 0.9) & ~near]
    ink = np.median(walls) if len(walls) else 0
    strokes, _ = ndimage.label(near)
    for number, window in enumerate(ndimage.find_objects(strokes), 1):
        here = strokes[window] == number
        core = luma[window][here & coloured[window]]
        if len(core) and (tone := np.median(core)) > ink + 40:
            darkness[window][here] = (tone - luma[window][here]) / (tone - ink)
        else:
            darkness[window][here & coloured[window]] = 0
    return darkness


def _without_fine_lines(darkness: np.ndarray, pixel_m: float) -> tuple[np.ndarray, float]:
    """A door's swing would close its doorway. Also returns about how many metres of line went."""
    dark = darkness > 0.5
    depth = ndimage.distance_transform_cdt(dark, "chessboard")
    wall_pixels = 2 * np.quantile(depth[dark], 0.9) if dark.any() else 0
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
    """Letters stand alone, are small, and are either curly or thinner than the walls. A page's frame goes too."""
    if not dark:
        raise InputError("the picture has no dark lines")
    main = max(dark, key=lambda shape: shape.area)
    walls, wall_m = [], 2 * main.area / main.length
    for shape in dark:
        box, long = shapely.oriented_envelope(shape), long_axis(shape).length
        short = box.area / long
        is_curly = short < _LETTER_M and long < 6 and shape.area < 0.7 * box.area
        is_speck = long < _LETTER_M and short < 0.7 * wall_m
        is_wall_corner = 2 * shape.area / shape.length > 0.7 * wall_m and (
            (long > _LETTER_M and len(shape.exterior.coords) <= 9) or shapely.dwithin(shape, strokes, 0.1).any()
        )
        if not ((is_curly and not is_wall_corner) or is_speck or _is_frame(shape, dark, strokes)):
            walls.append(shape)
    if not walls:
        raise InputError("no walls were found: all its dark marks are small. Is --scale right?")
    return walls, len(dark) - len(walls)


def _is_frame(shape: shapely.Polygon, dark: list[shapely.Polygon], strokes: list[shapely.Polygon]) -> bool:
    """A closed ring with no exit on it, round something large that has one."""
    if not shape.interiors or not strokes or shapely.dwithin(shape, strokes, 0.5).any():
        return False
    return bool(shapely.contains(shapely.Polygon(shape.exterior), strokes).all()) and any(
        other is not shape and other.envelope.area > 0.2 * shape.envelope.area for other in dark
    )
