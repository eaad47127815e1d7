// The page's entry point. It unpacks the data, connects the controls, and redraws when one of them changes.
//
// `_PageData` in simulator/report/page.py describes the `data`.

const PRINTED_CHART_WIDTH = 330;
const MAX_TIME_MENU_STEPS = 48;

// A chart within this many window heights of the reader's position is drawn before the others.
const NEAR_WINDOW_HEIGHTS = 1.5;

/** What the reader has chosen to see. The charts, the maps and the animation all read it. */
class View {
  constructor(data, onZoom) {
    this.onZoom = onZoom;
    this.colours = new Map(data.colours);
    this.contenders = [...this.colours.keys()];
    this.shownContenders = new Set(this.contenders);
    this.caseData = data.cases[0];
    this.timeRange = this.caseData.span;
    this.metric = select("#metric").value;
    this.printWidth = null; // This is the width of a chart while the page is being printed.
  }

  /** Set the charts' time range. It is widened to whole minutes, and kept within the case's span. */
  zoomTo([start, end]) {
    const [caseStart, caseEnd] = this.caseData.span;
    this.timeRange = [
      Math.max(Math.floor(start / MINUTE_SECONDS) * MINUTE_SECONDS, caseStart),
      Math.min(Math.ceil(end / MINUTE_SECONDS) * MINUTE_SECONDS, caseEnd),
    ];
    this.onZoom();
  }
}

/** Connects the page's controls to the view, and draws everything that the view shows. */
class Page {
  /** `plotlyLoaded` is a promise that is resolved once Plotly can be used. */
  constructor(data, plotlyLoaded) {
    this.data = data;
    this.plotlyLoaded = plotlyLoaded;
    this.drawingCount = 0;
    this.mapsByCase = new Map();
    this.view = new View(data, () => {
      this.fillTimeMenus();
      this.draw();
    });
    this.player = null;
    if (data.animations.length > 0) {
      this.player = new AnimationPlayer(data.animations, this.buildZoneMap(), this.view);
    }
  }

  start() {
    this.connectContenderBoxes();
    this.connectMetricMenu();
    this.connectTimeMenus();
    this.connectCaseMenu();
    this.connectFolds();
    this.connectWindowEvents();
    this.view.zoomTo(this.view.caseData.span);
  }

  // Drawing

  /**
   * Draw the animation, the maps and then the charts.
   *
   * The charts near the reader come first, and the browser gets a turn before each of the others, so that the page
   * stays responsive. Printing cannot wait for that, and asks for `allAtOnce`. A newer drawing stops this one.
   * `data-drawn` on the body tells tests and screenshots when the drawing is complete.
   */
  async draw({ allAtOnce = false } = {}) {
    this.drawingCount++;
    const thisDrawing = this.drawingCount;
    document.body.dataset.drawn = false;
    this.drawMaps();
    this.player?.draw();
    if (!window.Plotly) await this.plotlyLoaded;

    const figures = selectAll("[data-chart]").filter(isUnfolded);
    const nearFigures = figures.filter(isNearReader);
    const farFigures = figures.filter((figure) => !isNearReader(figure));
    for (const figure of [...nearFigures, ...farFigures]) {
      if (!allAtOnce && !isNearReader(figure)) await yieldToBrowser();
      if (thisDrawing !== this.drawingCount) return;
      drawChart(figure, this.data.charts[figure.dataset.chart], this.view);
    }
    document.body.dataset.drawn = true;
  }

  /** Draw the chosen case's maps, if it has any. They are built when they are first shown. */
  drawMaps() {
    const { caseData } = this.view;
    if (!caseData.maps) return;
    const root = select(`[data-case="${this.data.cases.indexOf(caseData)}"] .maps`);
    if (!isUnfolded(root)) return;
    if (!this.mapsByCase.has(caseData)) {
      this.mapsByCase.set(caseData, new CaseMaps(root, caseData.maps, this.buildZoneMap(), this.view));
    }
    this.mapsByCase.get(caseData).draw();
  }

  buildZoneMap() {
    const { maps } = this.view.caseData;
    return buildZoneMap(this.data.outlines[maps.outlines], maps.framed);
  }

  /** Offer round times in the menus "From" and "to", and also the two ends of the present range. */
  fillTimeMenus() {
    const { caseData, timeRange } = this.view;
    const roundTimes = listRoundTimes(caseData.span, caseData, MAX_TIME_MENU_STEPS);
    const times = [...new Set([...caseData.span, ...timeRange, ...roundTimes])].sort((a, b) => a - b);

    function fillMenu(selector, offeredTimes, chosenTime) {
      const options = offeredTimes.map(
        (time) => new Option(formatTime(time, caseData), time, false, time === chosenTime),
      );
      select(selector).replaceChildren(...options);
    }

    fillMenu("#from", times.slice(0, -1), timeRange[0]);
    fillMenu("#to", times.slice(1), timeRange[1]);
  }

  // Controls

  connectContenderBoxes() {
    const { view } = this;
    selectAll("#policies .policy").forEach((label, index) => {
      const contender = view.contenders[index];
      select("line", label).setAttribute("stroke-dasharray", dashPatternOf(contender, view) ?? "none");
      select("input", label).onchange = (event) => {
        if (event.target.checked) {
          view.shownContenders.add(contender);
        } else {
          view.shownContenders.delete(contender);
        }
        this.draw();
      };
    });
  }

  connectMetricMenu() {
    select("#metric").onchange = (event) => {
      this.view.metric = event.target.value;
      this.draw();
    };
  }

  /** If the reader moves one end of the range past the other, the other end goes as far out as it can. */
  connectTimeMenus() {
    const { view } = this;
    select("#from").onchange = (event) => {
      const start = Number(event.target.value);
      const end = view.timeRange[1];
      view.zoomTo([start, start < end ? end : Infinity]);
    };
    select("#to").onchange = (event) => {
      const start = view.timeRange[0];
      const end = Number(event.target.value);
      view.zoomTo([start < end ? start : -Infinity, end]);
    };
    select("#all-hours").onclick = () => view.zoomTo(view.caseData.span);
  }

  connectCaseMenu() {
    const menu = select("#case");
    if (!menu) return; // Only a sweep has several cases.
    menu.onchange = () => {
      for (const section of selectAll("[data-case]")) {
        section.hidden = section.dataset.case !== menu.value;
      }
      this.view.caseData = this.data.cases[menu.value];
      this.view.zoomTo(this.view.caseData.span);
    };
  }

  /** A chart is drawn only once its fold is open, because until then it has no width. */
  connectFolds() {
    for (const fold of selectAll("details.fold")) {
      fold.ontoggle = () => fold.open && this.draw();
    }
  }

  connectWindowEvents() {
    let drawnWidth = innerWidth;
    addEventListener("resize", () => {
      if (innerWidth === drawnWidth || this.view.printWidth) return;
      drawnWidth = innerWidth;
      this.draw();
    });
    addEventListener("beforeprint", () => {
      this.view.printWidth = PRINTED_CHART_WIDTH;
      this.draw({ allAtOnce: true });
    });
    addEventListener("afterprint", () => {
      this.view.printWidth = null;
      this.draw();
    });
  }
}

function isUnfolded(element) {
  return !element.closest("[data-case][hidden], details:not([open])");
}

/** The figure itself may be hidden, and then has no position. So this measures the grid that holds it. */
function isNearReader(figure) {
  return Math.abs(figure.parentElement.getBoundingClientRect().top) < NEAR_WINDOW_HEIGHTS * innerHeight;
}

function yieldToBrowser() {
  return new Promise((resolve) => setTimeout(resolve));
}

/** Return the text that `_pack` in simulator/report/page.py has put into an element. */
function unpack(selector) {
  const compressed = new Blob([decodeBase64(select(selector).textContent)]);
  const decompressed = compressed.stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(decompressed).text();
}

async function loadPlotly() {
  const code = await unpack("#library");
  document.head.append(createElement("script", code));
}

async function main() {
  const isBrowserRecent = window.DecompressionStream && Array.prototype.toReversed;
  if (!isBrowserRecent) {
    select("#old-browser").hidden = false;
    return;
  }
  const json = await unpack("#data");
  // The animation and the maps do not need Plotly, so the page starts without waiting for it.
  const plotlyLoaded = loadPlotly();
  new Page(JSON.parse(json), plotlyLoaded).start();
}

main();
