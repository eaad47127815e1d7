// Drawing charts with Plotly.
//
// simulator/report/charts/chart.py describes a `chart` and a `series`. page.js describes the `view`.
// The "value axis" shows a series' `y`, and the "position axis" its `x`. A chart of rows swaps the two on the screen.

// Dashes tell contenders apart where colour cannot, as in print. The first line is solid.
const DASH_PATTERNS = [null, "9px,4px", "2px,3px", "9px,3px,2px,3px", "5px,5px", "14px,4px", "2px,6px"];

// With more lines than this, the bands of their intervals would hide them. Hovering still shows the intervals.
const MAX_BANDS = 3;
const BAND_OPACITY_HEX = "2e";
const NEUTRAL_COLOUR = "#888888";
const TEXT_COLOUR = "#333333";
const GRID_COLOUR = "#e8e8e8";

const MAX_LABEL_LINES = 3;
const MIN_LABEL_CHARACTERS = 8;
const HOVER_CHARACTERS = 44;

// These sizes are in pixels.
const CHART_HEIGHT = 290;
const LOW_CHART_HEIGHT = 230; // This is for print, and for the panels of a picture.
const ROW_PADDING = 12;
const LABEL_LINE_HEIGHT = 16;
const MIN_ROWS_CHART_HEIGHT = 150;
const ROWS_AXIS_HEIGHT = 60;
const CHARACTER_WIDTH = 9;
const CHART_WIDTH_PER_ROW_LABEL_CHARACTER = 17; // A row's label may take about half the chart's width.
const VALUE_TICK_WIDTH = 120;
const STEP_TICK_WIDTH = 80;
const TIME_TICK_WIDTH = 75;
const DAY_AND_TIME_TICK_WIDTH = 130;

/** Draw the chart in its figure, or hide the figure if the reader has switched off all its contenders. */
function drawChart(figure, defaultChart, view) {
  const chart = defaultChart.by_metric[view.metric] ?? defaultChart;
  let seriesList = chart.series.filter((series) => series.policy === null || view.shownContenders.has(series.policy));
  figure.hidden = seriesList.length === 0;
  if (figure.hidden) return;
  select("figcaption", figure).textContent = chart.title;

  if (chart.kind === "time") {
    seriesList = seriesList.map((series) => cutToTimeRange(series, view.timeRange));
  }
  const hasCategories = chart.kind === "steps" || chart.kind === "rows";
  const categories = hasCategories ? [...new Set(seriesList.flatMap((series) => series.x))] : null;
  const withBands = seriesList.length <= MAX_BANDS;
  const traces = seriesList.flatMap((series) => buildTraces(chart, series, view, categories, withBands));

  select(".key", figure).replaceChildren(...buildLegend(seriesList, view));

  const plot = select(".plot", figure);
  const isFirstDrawing = !plot.data;
  const layout = buildLayout(chart, seriesList, view, categories, view.printWidth ?? plot.clientWidth);
  plot.style.height = `${layout.height}px`;
  Plotly.react(plot, traces, layout, buildConfig(view));
  if (isFirstDrawing && chart.kind === "time") connectZooming(plot, view);
}

/** The legend is plain HTML, because Plotly's own can cover the title of an axis on a narrow screen. */
function buildLegend(seriesList, view) {
  return seriesList
    .filter((series) => series.in_legend)
    .map((series) => {
      const symbol = createElement("span", series.star ? "★ " : "● ");
      symbol.style.color = colourOf(series, view);
      const entry = createElement("span");
      entry.append(symbol, series.label);
      return entry;
    });
}

function colourOf(series, view) {
  return series.colour ?? view.colours.get(series.policy ?? series.colour_of) ?? NEUTRAL_COLOUR;
}

/** Make a drag or a double click in one chart set the time range of all charts. */
function connectZooming(plot, view) {
  plot.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) view.zoomTo([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
  });
  plot.on("plotly_doubleclick", () => view.zoomTo(view.caseData.span));
}

/** Keep the points in the range, and the nearest one on each side, so that the line reaches the chart's edges. */
function cutToTimeRange(series, [start, end]) {
  const lastBefore = series.x.findLastIndex((time) => time <= start);
  const firstAfter = series.x.findIndex((time) => time >= end);
  const from = Math.max(lastBefore, 0);
  const to = firstAfter < 0 ? series.x.length : firstAfter + 1;
  const cut = (values) => values?.slice(from, to);
  return { ...series, x: cut(series.x), y: cut(series.y), low: cut(series.low), high: cut(series.high) };
}

// Traces

/** Build the Plotly traces for one series: its line or points, and perhaps the band of its intervals. */
function buildTraces(chart, series, view, categories, withBand) {
  const colour = colourOf(series, view);
  const trace = {
    type: "scatter",
    name: escapeForPlotly(series.label ?? series.policy),
    x: categories ? series.x.map((category) => categories.indexOf(category)) : series.x,
    y: series.y,
    hovertext: buildHoverTexts(chart, series, view),
    hoverinfo: "text",
    line: { color: colour, width: 2, dash: series.dash ?? dashPatternOf(series.policy, view) ?? "solid" },
    marker: { color: colour, size: series.faint ? 6 : 9, opacity: series.faint ? 0.4 : 1 },
    mode: chooseMode(chart, series),
    cliponaxis: !categories,
  };
  if (series.stack) return [{ ...trace, stackgroup: "all", fillcolor: colour, line: { width: 0 } }];
  if (series.star) return [{ ...trace, marker: { color: colour, size: 16, symbol: "star" }, cliponaxis: false }];
  if (series.bar) {
    const bar = { type: "bar", orientation: "h", width: 0.6, marker: { color: colour } };
    return [{ ...trace, ...bar, x: trace.y, y: trace.x, error_x: buildErrorBars(series, TEXT_COLOUR) }];
  }
  if (chart.kind === "rows") return [{ ...trace, x: trace.y, y: trace.x, error_x: buildErrorBars(series, colour) }];
  if (series.point_names) {
    const error_x = { array: series.x_margins.map((margin) => margin ?? 0), color: colour, width: 0 };
    const error_y = { ...buildErrorBars(series, colour), width: 0 };
    return [{ ...trace, error_x, error_y }];
  }
  if (chart.kind === "steps" || series.marked) return [{ ...trace, error_y: buildErrorBars(series, colour) }];
  if (withBand && pointsWithInterval(series).length > 0) return [buildBand(series, colour), trace];
  return [trace];
}

/** Return the contender's pattern of dashes, or nothing if its line is solid. */
function dashPatternOf(contender, view) {
  return DASH_PATTERNS[view.contenders.indexOf(contender) % DASH_PATTERNS.length];
}

function chooseMode(chart, series) {
  if (chart.kind === "rows" || series.dots) return "markers";
  if (chart.kind === "steps" || series.marked || series.y.length < 2) return "lines+markers";
  return "lines";
}

function hasInterval(series, point) {
  return Number.isFinite(series.low?.[point]);
}

function pointsWithInterval(series) {
  return [...series.y.keys()].filter((point) => hasInterval(series, point));
}

function buildErrorBars(series, colour) {
  const distancesTo = (ends) => series.y.map((mean, point) => Math.abs((ends?.[point] ?? mean) - mean));
  return {
    array: distancesTo(series.high),
    arrayminus: distancesTo(series.low),
    symmetric: false,
    color: colour,
    thickness: 1.5,
    visible: pointsWithInterval(series).length > 0,
  };
}

/** Build a polygon that runs forward along the intervals' low ends, and back along their high ends. */
function buildBand(series, colour) {
  const forward = pointsWithInterval(series);
  const back = forward.toReversed();
  return {
    type: "scatter",
    mode: "none",
    fill: "toself",
    fillcolor: colour + BAND_OPACITY_HEX,
    hoverinfo: "skip",
    x: [...forward, ...back].map((point) => series.x[point]),
    y: [...forward.map((point) => series.low[point]), ...back.map((point) => series.high[point])],
  };
}

function buildHoverTexts(chart, series, view) {
  const format = (value) => formatAmount(value, chart.unit, view.caseData.currency_sign, chart.is_gap);
  const name = series.label ?? series.policy;
  return series.y.map((value, point) => {
    const place = formatPosition(chart, series.x[point], view);
    const position = series.point_names ? `${series.point_names[point]}, ${place}` : place;
    const heading = position === name ? name : `${name}, ${position}`;
    let text = `${wrapLabel(heading, HOVER_CHARACTERS)}<br><b>${escapeForPlotly(format(value))}</b>`;
    if (hasInterval(series, point)) {
      text += escapeForPlotly(` (${format(series.low[point])} to ${format(series.high[point])})`);
    }
    return text;
  });
}

function formatPosition(chart, x, view) {
  if (chart.kind === "time") return formatTime(x, view.caseData);
  if (chart.kind === "numbers") return formatAmount(x, chart.x_unit, view.caseData.currency_sign);
  return String(x);
}

// Layout and axes

function buildLayout(chart, seriesList, view, categories, width) {
  const values = seriesList.flatMap((series) => [...series.y, ...(series.low ?? []), ...(series.high ?? [])]);
  const largestValue = Math.max(...values.map(Math.abs));
  const valueAxis = buildValueAxis(chart.unit, chart.has_zero, largestValue);
  const positionAxis = buildPositionAxis(chart, seriesList, view, categories, width);
  let xaxis = positionAxis;
  let yaxis = valueAxis;
  let height = view.printWidth || chart.x_unit === "number" ? LOW_CHART_HEIGHT : CHART_HEIGHT;
  if (chart.kind === "rows") {
    xaxis = { ...valueAxis, nticks: Math.round(width / VALUE_TICK_WIDTH) + 2 };
    yaxis = positionAxis;
    const lineCount = Math.max(...positionAxis.ticktext.map((label) => label.split("<br>").length));
    const rowHeight = ROW_PADDING + LABEL_LINE_HEIGHT * lineCount;
    height = Math.max(MIN_ROWS_CHART_HEIGHT, ROWS_AXIS_HEIGHT + rowHeight * categories.length);
  }
  const isTouchScreen = matchMedia("(pointer: coarse)").matches;
  return {
    width,
    height,
    xaxis: { ...xaxis, title: { text: escapeForPlotly(chart.x_title), standoff: 6, font: { size: 12 } } },
    yaxis,
    margin: { l: 48, r: 22, t: 8, b: 28 },
    font: { family: "system-ui, sans-serif", size: 12, color: TEXT_COLOUR },
    hovermode: "closest",
    hoverdistance: 40,
    hoverlabel: { bgcolor: "#ffffff", align: "left", font: { color: "#1c1c1c" } },
    dragmode: isTouchScreen ? false : "zoom", // A finger on a chart must still scroll the page.
    showlegend: false,
    barmode: "overlay",
  };
}

function buildConfig(view) {
  // In a tick format, "$" stands for the locale's currency sign. So the city gets a locale of its own.
  const currency = [escapeForPlotly(view.caseData.currency_sign), ""];
  return {
    locale: "city",
    locales: { city: { format: { currency } } },
    displayModeBar: false,
    doubleClick: false,
    showTips: false,
    showAxisDragHandles: false,
  };
}

function buildValueAxis(unit, hasZero, largestValue = 0) {
  const tickStyles = {
    money: { tickformat: chooseMoneyFormat(largestValue) },
    share: { tickformat: "~%" },
    seconds: { ticksuffix: " s" },
    multiple: { ticksuffix: "x" },
    count: {},
    number: {},
  };
  return {
    ...tickStyles[unit],
    rangemode: hasZero ? "tozero" : "normal",
    zeroline: hasZero,
    zerolinecolor: NEUTRAL_COLOUR,
    gridcolor: GRID_COLOUR,
    automargin: true,
    fixedrange: true,
    nticks: 6,
    tickangle: 0,
    ticklabelstandoff: 5,
  };
}

/** Choose between ticks such as "$1.5k", "$20" and "$0.50". */
function chooseMoneyFormat(largestValue) {
  if (largestValue >= 1000) return "$~s";
  if (largestValue >= 5) return "$~f";
  return "$.2f";
}

function buildPositionAxis(chart, seriesList, view, categories, width) {
  if (chart.kind === "numbers") {
    const largestValue = Math.max(...seriesList.flatMap((series) => series.x.map(Math.abs)));
    return { ...buildValueAxis(chart.x_unit, false, largestValue), nticks: Math.round(width / VALUE_TICK_WIDTH) + 2 };
  }
  const axis = { gridcolor: GRID_COLOUR, automargin: true, zeroline: false, ticklabelstandoff: 6 };
  if (chart.kind === "time") return { ...axis, fixedrange: false, ...buildTimeTicks(view, width) };
  if (chart.kind === "rows") return { ...axis, fixedrange: true, ...buildRowTicks(categories, width) };
  return { ...axis, fixedrange: true, ...buildStepTicks(categories, width) };
}

function buildTimeTicks(view, width) {
  const tickWidth = spansSeveralDays(view.caseData) ? DAY_AND_TIME_TICK_WIDTH : TIME_TICK_WIDTH;
  const times = listRoundTimes(view.timeRange, view.caseData, width / tickWidth);
  return {
    range: [...view.timeRange], // This is a copy, because Plotly changes it in place.
    tickvals: times,
    ticktext: times.map((time) => formatTime(time, view.caseData)),
  };
}

/** Label every row, with the first at the top. */
function buildRowTicks(categories, width) {
  const characters = Math.max(Math.floor(width / CHART_WIDTH_PER_ROW_LABEL_CHARACTER), MIN_LABEL_CHARACTERS);
  return {
    range: [categories.length - 0.5, -0.5],
    tickvals: [...categories.keys()],
    ticktext: categories.map((category) => wrapLabel(category, characters)),
  };
}

/** Label every step, or only some if there are many. */
function buildStepTicks(categories, width) {
  const stride = Math.ceil((categories.length * STEP_TICK_WIDTH) / width);
  const labelled = [...categories.keys()].filter((index) => index % stride === 0);
  const characters = Math.max(Math.floor((width - STEP_TICK_WIDTH) / CHARACTER_WIDTH / labelled.length), MIN_LABEL_CHARACTERS);
  return {
    range: [-0.5, categories.length - 0.5],
    tickvals: labelled,
    tickangle: 0,
    ticktext: labelled.map((index) => wrapLabel(categories[index], characters)),
  };
}

// Text

/** Replace the characters that Plotly would read as markup with entities, which it shows as the characters. */
function escapeForPlotly(text) {
  return String(text).replace(/[&<>%]/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Escape a label and break it into a few lines. Lines end between words, unless one word is too long. */
function wrapLabel(text, maxCharacters) {
  const wholeWords = `\\S.{0,${maxCharacters - 1}}(?=\\s|$)`;
  const partOfLongWord = `\\S{1,${maxCharacters - 1}}[=:]|\\S{${maxCharacters}}`;
  const lines = String(text).match(new RegExp(`${wholeWords}|${partOfLongWord}`, "gu")) ?? [""];
  const label = lines.slice(0, MAX_LABEL_LINES).map(escapeForPlotly).join("<br>");
  return lines.length > MAX_LABEL_LINES ? `${label}…` : label;
}
