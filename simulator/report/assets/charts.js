// Drawing the charts of simulator/report/charts with Plotly.

// Dashes tell policies apart where colour cannot, as in print.
const DASHES = ["", "9px,4px", "2px,3px", "9px,3px,2px,3px", "5px,5px", "14px,4px", "2px,6px"];
const MOST_BANDS = 3; // more would hide the lines; hovering still gives the intervals

// Plotly reads tags in text, and entities as the characters themselves.
const plain = (text) => String(text).replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function wrapped(text, width) {
  const lines = String(text).match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, "gu")) ?? [""];
  return lines.slice(0, 3).map(plain).join("<br>") + (lines.length > 3 ? "…" : "");
}

function withinHours(line, [start, end]) {
  const first = Math.max(line.x.findLastIndex((time) => time <= start), 0);
  const last = line.x.findIndex((time) => time >= end);
  const cut = (values) => values?.slice(first, last < 0 ? undefined : last + 1);
  return { ...line, x: cut(line.x), y: cut(line.y), low: cut(line.low), high: cut(line.high) };
}

function hoverTexts(chart, line, view) {
  const text = (value) => amountText(value, chart.unit, view.shown.sign, chart.is_gap);
  const place = { time: (x) => clockText(x, view.shown), numbers: (x) => amountText(x, chart.x_unit) }[chart.kind] ?? String;
  return line.y.map((value, at) => {
    const interval = line.low?.[at] == null ? "" : ` (${text(line.low[at])} to ${text(line.high[at])})`;
    const who = [...new Set([line.label ?? line.policy, place(line.x[at])])].join(", ");
    return `${wrapped(who, 44)}<br><b>${plain(text(value))}</b>${plain(interval)}`;
  });
}

function tracesOf(chart, line, view, categories, hasBands) {
  const colour = line.colour ?? view.colours.get(line.policy ?? line.like) ?? "#888888";
  const trace = {
    type: "scatter",
    name: plain(line.label ?? line.policy),
    x: categories ? line.x.map((text) => categories.indexOf(text)) : line.x,
    y: line.y,
    hovertext: hoverTexts(chart, line, view),
    hoverinfo: "text",
    line: { color: colour, width: 2, dash: line.dash ?? (DASHES[view.order.indexOf(line.policy) % DASHES.length] || "solid") },
    marker: { color: colour, size: line.faint ? 6 : 9, opacity: line.faint ? 0.4 : 1 },
    mode: chart.kind === "rows" || line.dots ? "markers" : categories || line.y.length < 2 ? "lines+markers" : "lines",
    showlegend: Boolean(line.stack),
    cliponaxis: !categories,
  };
  if (line.stack) return [{ ...trace, stackgroup: "all", fillcolor: colour, line: { width: 0 } }];
  const known = line.y.map((_, at) => at).filter((at) => line.low?.[at] != null);
  if (categories) {
    const bars = { array: line.y.map((y, at) => (known.includes(at) ? line.high[at] - y : 0)), color: colour, visible: known.length > 0 };
    return [chart.kind === "rows" ? { ...trace, x: trace.y, y: trace.x, error_x: bars } : { ...trace, error_y: bars }];
  }
  const around = [...known, ...known.toReversed()];
  const band = {
    type: "scatter", mode: "none", fill: "toself", fillcolor: `${colour}2e`, hoverinfo: "skip", showlegend: false,
    x: around.map((at) => line.x[at]),
    y: around.map((at, step) => (step < known.length ? line.low : line.high)[at]),
  };
  return known.length && hasBands ? [band, trace] : [trace];
}

function valueAxis(unit, hasZero, largest = 0) {
  const style = {
    money: { tickformat: largest >= 1000 ? "$~s" : largest >= 5 ? "$~f" : "$.2f" },
    share: { tickformat: "~%" },
    seconds: { ticksuffix: " s" },
    multiple: { ticksuffix: "x" },
  }[unit];
  const zero = { rangemode: hasZero ? "tozero" : "normal", zeroline: hasZero, zerolinecolor: "#888888" };
  return { ...style, ...zero, gridcolor: "#e8e8e8", automargin: true, fixedrange: true, nticks: 6, tickangle: 0, ticklabelstandoff: 5 };
}

function placeAxis(chart, view, categories, width) {
  const axis = { gridcolor: "#e8e8e8", automargin: true, zeroline: false, fixedrange: true, ticklabelstandoff: 6 };
  if (chart.kind === "numbers") return valueAxis(chart.x_unit, false);
  if (chart.kind === "time") {
    const isLong = view.shown.span[1] - view.shown.span[0] > 86400;
    const tickvals = roundTimes(view.hours, view.shown, width / (isLong ? 130 : 75));
    return { ...axis, range: [...view.hours], fixedrange: false, tickvals, ticktext: tickvals.map((time) => clockText(time, view.shown)) };
  }
  const isRows = chart.kind === "rows", stride = isRows ? 1 : Math.ceil(categories.length / 12);
  const tickvals = categories.map((_, at) => at).filter((at) => at % stride === 0);
  const room = Math.max(Math.floor(isRows ? width / 17 : width / 9 / tickvals.length), 8);
  const range = [-0.5, categories.length - 0.5];
  return { ...axis, tickvals, ticktext: tickvals.map((at) => wrapped(categories[at], room)), range: isRows ? range.reverse() : range };
}

function drawChart(figure, given, view) {
  const chart = given.by_metric[view.metric] ?? given, plot = $(".plot", figure);
  const on = chart.series.filter((line) => line.policy === null || view.on.has(line.policy));
  figure.hidden = !on.length;
  if (figure.hidden) return;
  $("figcaption", figure).textContent = chart.title;
  const lines = chart.kind === "time" ? on.map((line) => withinHours(line, view.hours)) : on;
  const categories = ["steps", "rows"].includes(chart.kind) ? [...new Set(lines.flatMap((line) => line.x))] : null;
  const width = view.printWidth ?? plot.clientWidth, isRows = chart.kind === "rows";
  const height = Math.max(view.printWidth ? 230 : 290, isRows ? 60 + 30 * categories.length : 0);
  const largest = Math.max(...lines.flatMap((line) => line.y.map(Math.abs)));
  const [values, places] = [valueAxis(chart.unit, chart.has_zero, largest), placeAxis(chart, view, categories, width)];
  const layout = {
    width, height,
    xaxis: { ...(isRows ? { ...values, nticks: Math.round(width / 100) + 1 } : places), title: { text: plain(chart.x_title), standoff: 6, font: { size: 12 } } },
    yaxis: isRows ? places : values,
    margin: { l: 48, r: 22, t: 8, b: 28 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#333333" },
    hovermode: "closest",
    hoverdistance: 40,
    hoverlabel: { bgcolor: "#ffffff", align: "left", font: { color: "#1c1c1c" } },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must be able to scroll
    legend: { orientation: "h", y: -0.12, itemclick: false, itemdoubleclick: false, traceorder: "normal" },
  };
  plot.style.height = `${height}px`;
  const isNew = !plot.data, traces = lines.flatMap((line) => tracesOf(chart, line, view, categories, lines.length <= MOST_BANDS));
  const money = { locale: "city", locales: { city: { format: { currency: [plain(view.shown.sign), ""] } } } };
  Plotly.react(plot, traces, layout, { ...money, displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false });
  if (isNew && chart.kind === "time") {
    plot.on("plotly_relayout", (to) => "xaxis.range[0]" in to && view.zoomTo([to["xaxis.range[0]"], to["xaxis.range[1]"]]));
    plot.on("plotly_doubleclick", () => view.zoomTo(view.shown.span));
  }
}
