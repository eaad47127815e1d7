// The day as a film. simulator/results/replay.py describes its arrays.

const TAXI_STATES = [null, ["idle", "#8a8a8a"], ["to a pickup", "#D55E00"], ["with a rider", "#0072B2"], ["repositioning", "#CC79A7"]];
const WAITING = "#009E73", GIVING_UP_SECONDS = 240;
const ARRAY_TYPES = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array };

function unpackedArrays(arrays) {
  return Object.fromEntries(Object.entries(arrays).map(([name, [type, text]]) => [name, new ARRAY_TYPES[type](bytesOf(text).buffer)]));
}

// The last position from `first` to before `end` whose value is at most this one, or one before the first.
function lastAtMost(sorted, value, first = 0, end = sorted.length) {
  while (first < end) {
    const middle = (first + end) >> 1;
    if (sorted[middle] <= value) first = middle + 1;
    else end = middle;
  }
  return first - 1;
}

function profitAt(replay, time) {
  const { edges_seconds: edges, profit } = replay, at = Math.min(Math.max(lastAtMost(edges, time), 0), edges.length - 2);
  return profit[at] + ((profit[at + 1] - profit[at]) * (time - edges[at])) / (edges[at + 1] - edges[at]);
}

// One run's canvas. Returns the function that draws a moment on it.
function stageOf(replay, flat, camera, view) {
  const arrays = unpackedArrays(replay.arrays), shapes = flat.paths.map((path) => new Path2D(path));
  const figure = element("figure"), canvas = element("canvas"), status = element("p", "", "note"), pen = canvas.getContext("2d");
  const [corner, farCorner] = [replay.box.slice(0, 2), replay.box.slice(2)].map(flat.place);
  const km = (steps, axis) => corner[axis] + (steps / 65535) * (farCorner[axis] - corner[axis]);
  const priceAt = (time, zone) => {
    const row = Math.min(Math.floor((time - replay.edges_seconds[0]) / replay.price_seconds), arrays.price.length / shapes.length - 1);
    return arrays.price[row * shapes.length + zone] / 1000 || null;
  };
  figure.append(element("figcaption", replay.policy), status, canvas);
  $("#replay .stages").append(figure);
  let pixelsPerKm, moment;

  function drawZones(time) {
    pen.lineWidth = 0.7 * devicePixelRatio / pixelsPerKm;
    pen.strokeStyle = "#c4c4c4";
    shapes.forEach((shape, zone) => {
      const price = priceAt(time, zone);
      pen.fillStyle = price ? rampColour("pale", price, ...camera.prices) : "#f0f0f0";
      pen.fill(shape, "evenodd");
      pen.stroke(shape);
    });
  }

  function drawTaxis(time, size) {
    const counts = TAXI_STATES.map(() => 0), { first_stop, stop_at, stop_x, stop_y, stop_state } = arrays;
    for (let taxi = 0; taxi + 1 < first_stop.length; taxi++) {
      const at = lastAtMost(stop_at, time, first_stop[taxi], first_stop[taxi + 1]);
      if (at < first_stop[taxi] || !stop_state[at]) continue;
      const next = Math.min(at + 1, first_stop[taxi + 1] - 1), share = next > at ? (time - stop_at[at]) / (stop_at[next] - stop_at[at]) : 0;
      pen.fillStyle = TAXI_STATES[stop_state[at]][1];
      pen.beginPath();
      pen.arc(km(stop_x[at] + share * (stop_x[next] - stop_x[at]), 0), km(stop_y[at] + share * (stop_y[next] - stop_y[at]), 1), size, 0, 7);
      pen.fill();
      counts[stop_state[at]]++;
    }
    return counts;
  }

  function drawRiders(time, size) {
    const { rider_from, rider_until, rider_x, rider_y, rider_gave_up } = arrays, counts = { waiting: 0, gaveUp: 0 };
    pen.lineWidth = 0.6 * size;
    for (let rider = lastAtMost(rider_from, time); rider >= 0; rider--) {
      const since = time - rider_until[rider];
      counts.gaveUp += since >= 0 && rider_gave_up[rider];
      if (since >= (rider_gave_up[rider] ? GIVING_UP_SECONDS : 0)) continue;
      const [x, y, arm] = [km(rider_x[rider], 0), km(rider_y[rider], 1), 1.6 * size];
      pen.strokeStyle = since < 0 ? WAITING : "#000000";
      pen.beginPath();
      if (since < 0) pen.rect(x - size, y - size, 2 * size, 2 * size);
      else for (const way of [arm, -arm]) [pen.moveTo(x - arm, y - way), pen.lineTo(x + arm, y + way)];
      pen.stroke();
      counts.waiting += since < 0;
    }
    return counts;
  }

  canvas.onpointerleave = (event) => showTip(event, null);
  canvas.onpointermove = (event) => {
    if (event.buttons && camera.zoom > 1) return camera.moveBy([event.movementX, event.movementY].map((by) => (-by * devicePixelRatio) / pixelsPerKm));
    const zone = shapes.findIndex((shape) => pen.isPointInPath(shape, event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio));
    showTip(event, zone < 0 ? null : `${flat.names[zone]}: ${amountText(priceAt(moment, zone), "multiple")}`);
  };
  const median = (steps) => steps.toSorted()[steps.length >> 1];
  camera.busiest ??= arrays.rider_x.length ? [km(median(arrays.rider_x), 0), km(median(arrays.rider_y), 1)] : null;

  return (time) => {
    figure.hidden = !view.on.has(replay.policy);
    if (figure.hidden) return;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((length) => length * devicePixelRatio);
    canvas.classList.toggle("zoomed", camera.zoom > 1);
    [moment, pixelsPerKm] = [time, camera.zoom * Math.min(canvas.width / flat.box[2], canvas.height / flat.box[3])];
    const [east, south] = (camera.zoom > 1 && camera.busiest) || [flat.box[0] + flat.box[2] / 2, flat.box[1] + flat.box[3] / 2];
    pen.setTransform(pixelsPerKm, 0, 0, pixelsPerKm, canvas.width / 2 - east * pixelsPerKm, canvas.height / 2 - south * pixelsPerKm);
    drawZones(time);
    const size = ((camera.zoom > 1 || arrays.first_stop.length < 1000 ? 2.8 : 1.9) * devicePixelRatio) / pixelsPerKm;
    const [taxis, riders] = [drawTaxis(time - replay.opens, size), drawRiders(time - replay.opens, size)];
    const drawn = `${taxis.reduce((sum, each) => sum + each)} taxis (${taxis[1]} idle), ${riders.waiting} waiting, ${riders.gaveUp} gave up`;
    status.textContent = `${amountText(profitAt(replay, time), "money", view.shown.sign)} so far. Drawn: ${drawn}.`;
  };
}

function replayKey(prices) {
  const entry = (mark, colour, label) => {
    const [item, sign] = [element("span"), element("b", `${mark} `)];
    sign.style.color = colour;
    item.append(sign, label);
    return item;
  };
  const [low, high] = prices.map((price) => `${price.toFixed(2)}x`);
  return [
    ...TAXI_STATES.slice(1).map(([label, colour]) => entry("●", colour, label)),
    entry("□", WAITING, "rider waiting"),
    entry("✕", "#000000", "gave up"),
    rampKey("pale", `price ${low}`, high),
  ];
}

function profitCurves(replays, view) {
  const all = replays.flatMap((replay) => replay.profit), [low, high] = [Math.min(...all), Math.max(...all)], [start, end] = view.shown.span;
  return replays.map((replay) => {
    const x = (at) => (1000 * (replay.edges_seconds[at] - start)) / (end - start);
    const points = replay.profit.map((profit, at) => `${x(at)},${97 - (94 * (profit - low)) / (high - low || 1)}`).join(" ");
    const dashes = DASHES[view.order.indexOf(replay.policy) % DASHES.length];
    return svgElement("polyline", { points, stroke: view.colours.get(replay.policy), "stroke-dasharray": dashes || "none" });
  });
}

function setUpReplay(replays, flat, view) {
  const [start, end] = view.shown.span, slider = $("#moment"), curve = $("#replay .curve");
  const cursor = svgElement("line", { y1: 0, y2: 100, stroke: "#1c1c1c" });
  const lows = replays.map((replay) => replay.prices[0]), highs = replays.map((replay) => replay.prices[1]);
  const camera = { zoom: 1, prices: [Math.min(...lows), Math.max(...highs, Math.min(...lows) + 0.1)] };
  const stages = replays.map((replay) => stageOf(replay, flat, camera, view));
  let time = replays[0].busiest_seconds, lastFrame = null, frame;
  Object.assign(slider, { min: start, max: end, step: 1 });
  curve.append(...profitCurves(replays, view), cursor);
  $("#replay .key").append(...replayKey(camera.prices));

  function show(moment = time) {
    slider.value = time = Math.min(Math.max(moment, start), end);
    $("#clock").textContent = clockText(time, view.shown);
    for (const side of ["x1", "x2"]) cursor.setAttribute(side, (1000 * (time - start)) / (end - start));
    for (const draw of stages) draw(time);
  }
  function advance(now) {
    show(time + (Math.min(now - (lastFrame ?? now), 250) / 1000) * $("#speed").value);
    lastFrame = now;
    if (time < end) frame = requestAnimationFrame(advance);
    else setPlaying(false);
  }
  function setPlaying(isPlaying) {
    cancelAnimationFrame(frame);
    $("#play").textContent = isPlaying ? "Pause" : "Play";
    [lastFrame, frame] = [null, isPlaying ? requestAnimationFrame(advance) : null];
    if (isPlaying && time >= end) show(start);
  }
  camera.moveBy = (km) => show(time, (camera.busiest = camera.busiest?.map((each, axis) => each + km[axis])));
  $("#play").onclick = () => setPlaying(!frame);
  $("#zoom").onchange = () => show(time, (camera.zoom = Number($("#zoom").value)));
  slider.oninput = () => show(Number(slider.value));
  curve.onclick = (event) => show(start + ((event.clientX - curve.getBoundingClientRect().left) / curve.clientWidth) * (end - start));
  return show;
}
