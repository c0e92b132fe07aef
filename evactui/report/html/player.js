// Plays recorded runs on a canvas. The data comes from playback.py.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("runs").textContent);
  const [canvas, runChoice, floorChoice, button, slider, status] =
    ["stage", "run", "floor", "play", "seek", "status"].map(byId);
  const pen = canvas.getContext("2d");
  const INKS = { exit: "#008a4e", "safe area": "#008a4e", door: "#2f7fb8", stair: "#7b4fb5", closed: "#d0021b" };
  const STATES = ["#0072b2", "#9aa0a6", "#d55e00"]; // walks, waits, queues
  const DOT_BYTES = 6, WIDTH = 1600, TALLEST = 1150, PLAY_MS = 30000;
  const [planWidth, planHeight] = data.size;
  let timer = null;

  data.runs.forEach((run, index) => {
    run.view = new DataView(Uint8Array.from(atob(run.dots), (letter) => letter.charCodeAt(0)).buffer);
    run.closed.forEach((names, frame) => { run.closed[frame] = names ?? run.closed[frame - 1]; });
    runChoice.add(new Option(run.label, index));
  });
  floorChoice.add(new Option("All floors", -1));
  data.storeys.forEach((storey, index) => floorChoice.add(new Option(`Floor ${storey.floor}`, index)));
  floorChoice.hidden = data.storeys.length === 1;

  function grid(count) {
    let best = { scale: 0 };
    for (let columns = 1; columns <= count; columns++) {
      const rows = Math.ceil(count / columns);
      const scale = Math.min(WIDTH / columns / planWidth, TALLEST / rows / planHeight);
      if (scale > best.scale) best = { scale, columns, rows };
    }
    return best;
  }

  function path(lines, place) {
    pen.beginPath();
    for (const line of lines) {
      pen.moveTo(...place(line[0], line[1]));
      for (let at = 2; at < line.length; at += 2) pen.lineTo(...place(line[at], line[at + 1]));
    }
  }

  function drawStorey(storey, place, closed, named) {
    for (const [rings, colour] of [[storey.ground, "#f6f5f1"], [storey.furniture, "#c9c6bd"]]) {
      path(rings, place);
      pen.fillStyle = colour;
      pen.fill("evenodd");
    }
    path(storey.walls, place);
    [pen.strokeStyle, pen.lineWidth] = ["#30343a", 2];
    pen.stroke();
    for (const opening of storey.openings) {
      const isClosed = closed.includes(opening.name), [x0, y0, x1, y1] = opening.ends;
      pen.strokeStyle = pen.fillStyle = INKS[isClosed ? "closed" : opening.kind];
      pen.lineWidth = opening.kind === "door" && !isClosed ? 3 : 6;
      path(opening.kind === "safe area" ? opening.area : [opening.ends], place);
      pen.stroke();
      if (named && (isClosed || opening.kind === "exit" || opening.kind === "safe area")) {
        const [x, y] = place((x0 + x1) / 2, (y0 + y1) / 2), [east, north] = opening.outward;
        pen.textAlign = east > 0.7 ? "left" : east < -0.7 ? "right" : "center";
        pen.fillText(opening.name + (isClosed ? " (closed)" : ""), x + 8 * east, y - 16 * north);
      }
    }
  }

  function draw() {
    const run = data.runs[runChoice.value], frame = Number(slider.value), chosen = Number(floorChoice.value);
    const shown = chosen < 0 ? [...data.storeys.keys()] : [chosen];
    const { scale, columns, rows } = grid(shown.length), places = new Map();
    [canvas.width, canvas.height] = [WIDTH, Math.ceil(rows * planHeight * scale)];
    [pen.font, pen.textBaseline] = ["20px system-ui, sans-serif", "middle"];
    shown.forEach((storey, index) => {
      const left = (WIDTH - columns * planWidth * scale) / 2 + (index % columns) * planWidth * scale;
      const top = Math.floor(index / columns) * planHeight * scale;
      places.set(storey, (x, y) => [left + x * scale, top + (planHeight - y) * scale]);
      drawStorey(data.storeys[storey], places.get(storey), run.closed[frame], shown.length <= 6);
      if (data.storeys.length > 1) {
        [pen.fillStyle, pen.textAlign] = ["#1c2128", "center"];
        pen.fillText(`Floor ${data.storeys[storey].floor}`, left + planWidth * scale / 2, top + 12);
      }
    });
    const radius = Math.max(0.2 * data.metre * scale, 1.5);
    for (let dot = run.starts[frame]; dot < run.starts[frame + 1]; dot++) {
      const at = dot * DOT_BYTES, place = places.get(run.view.getUint8(at + 4));
      if (!place) continue;
      pen.beginPath();
      pen.arc(...place(run.view.getUint16(at, true), run.view.getUint16(at + 2, true)), radius, 0, 2 * Math.PI);
      pen.fillStyle = STATES[run.view.getUint8(at + 5)];
      pen.fill();
    }
    const time = Math.round(run.times[frame]), sample = run.oneIn > 1 ? ` (1 in ${run.oneIn} drawn)` : "";
    const clock = `${Math.floor(time / 60)}:${String(time % 60).padStart(2, "0")}`;
    status.textContent = `${clock} · ${run.inside[frame]} not yet out${sample}`;
  }

  function pause() {
    clearInterval(timer);
    [timer, button.textContent] = [null, "Play"];
  }

  function play() {
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      draw();
      if (slider.value === slider.max) pause();
    }, Math.min(PLAY_MS / slider.max, 250));
  }

  function chooseRun() {
    pause();
    [slider.max, slider.value] = [data.runs[runChoice.value].times.length - 1, 0];
    draw();
  }

  button.addEventListener("click", () => (timer ? pause() : play()));
  runChoice.addEventListener("change", chooseRun);
  floorChoice.addEventListener("change", draw);
  slider.addEventListener("input", draw);
  byId("player").hidden = false;
  chooseRun();
})();
