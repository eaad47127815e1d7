// Unpacking the page's data, and redrawing what a control changes.

const PRINT_WIDTH = 330;

function bytesOf(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

function unpacked(id) {
  return new Response(new Blob([bytesOf($(id).textContent)]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

function showHours(view) {
  const times = [...new Set([...view.shown.span, ...view.hours, ...roundTimes(view.shown.span, view.shown, 48)])].sort((a, b) => a - b);
  const options = (kept, chosen) => kept.map((time) => new Option(clockText(time, view.shown), time, false, time === chosen));
  $("#from").replaceChildren(...options(times.slice(0, -1), view.hours[0]));
  $("#to").replaceChildren(...options(times.slice(1), view.hours[1]));
}

function explore(data, library) {
  const colours = new Map(data.colours), order = [...colours.keys()], drawMaps = new Map();
  const view = { colours, order, on: new Set(order), shown: data.cases[0], hours: data.cases[0].span, metric: $("#metric").value };
  const maps = data.cases[0].maps;
  const drawReplay = data.replays.length ? setUpReplay(data.replays, flatMap(data.outlines[maps.outlines], maps.framed), view) : () => {};
  let round = 0, width = innerWidth;

  // Charts in sight come first, and the page stays responsive while the rest follow.
  async function draw(atOnce = false) {
    const own = ++round, shown = view.shown, root = $(`[data-case="${data.cases.indexOf(shown)}"] .maps`);
    const figures = $$("[data-chart]").filter((figure) => !figure.closest("[data-case]")?.hidden);
    const isNear = (figure) => Math.abs(figure.parentElement.getBoundingClientRect().top) < 1.5 * innerHeight;
    document.body.dataset.drawn = false;
    if (root && !drawMaps.has(shown)) drawMaps.set(shown, setUpMaps(root, shown.maps, data.outlines[shown.maps.outlines], view));
    drawMaps.get(shown)?.();
    drawReplay();
    if (!window.Plotly) await library;
    for (const figure of [...figures.filter(isNear), ...figures.filter((each) => !isNear(each))]) {
      if (!atOnce && !isNear(figure)) await new Promise(setTimeout);
      if (own !== round) return;
      drawChart(figure, data.charts[figure.dataset.chart], view);
    }
    document.body.dataset.drawn = true;
  }
  view.zoomTo = ([start, end]) => {
    const [first, last] = view.shown.span;
    view.hours = [Math.max(Math.floor(start / 60) * 60, first), Math.min(Math.ceil(end / 60) * 60, last)];
    showHours(view);
    draw();
  };

  $$("#policies .policy").forEach((label, at) => {
    $("line", label).setAttribute("stroke-dasharray", DASHES[at % DASHES.length] || "none");
    $("input", label).onchange = (event) => draw(false, event.target.checked ? view.on.add(order[at]) : view.on.delete(order[at]));
  });
  $("#metric").onchange = (event) => draw(false, (view.metric = event.target.value));
  $("#from").onchange = ({ target: { value } }) => view.zoomTo([+value, +value < view.hours[1] ? view.hours[1] : Infinity]);
  $("#to").onchange = ({ target: { value } }) => view.zoomTo([+value > view.hours[0] ? view.hours[0] : -Infinity, +value]);
  $("#all-hours").onclick = () => view.zoomTo(view.shown.span);
  $("#case")?.addEventListener("change", ({ target: { value } }) => {
    for (const section of $$("[data-case]")) section.hidden = section.dataset.case !== value;
    view.shown = data.cases[value];
    view.zoomTo(view.shown.span);
  });
  addEventListener("resize", () => width !== innerWidth && !view.printWidth && draw(false, (width = innerWidth)));
  addEventListener("beforeprint", () => draw(true, (view.printWidth = PRINT_WIDTH)));
  addEventListener("afterprint", () => draw(false, (view.printWidth = null)));
  view.zoomTo(view.shown.span);
}

if (window.DecompressionStream && [].toReversed) {
  // The replay and the maps need no library, so they do not wait for it.
  const data = unpacked("#data");
  const library = data.then(() => unpacked("#library")).then((code) => document.head.append(element("script", code)));
  data.then((text) => explore(JSON.parse(text), library));
} else {
  $("#trouble").hidden = false;
}
