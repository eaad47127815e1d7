// The maps by zone: one small map for each contender, in the layer and the period that the reader chooses.
//
// simulator/report/charts/maps.py builds their data.

const NO_VALUE_COLOUR = "#e2e2e2";

// Up to this many maps are drawn larger.
const MAX_LARGE_MAPS = 2;

/** One case's maps and their two controls. `root` is the element that holds them. */
class CaseMaps {
  constructor(root, maps, zoneMap, view) {
    this.root = root;
    this.maps = maps;
    this.zoneMap = zoneMap;
    this.view = view;

    this.layerMenu = select(".layer", root);
    this.layerMenu.append(...maps.layers.map((layer, index) => new Option(layer.title, index)));
    this.layerMenu.onchange = () => this.draw();

    this.periodSlider = select(".period", root);
    this.periodSlider.max = maps.periods.length - 1;
    this.periodSlider.oninput = () => this.draw();

    this.panels = view.contenders.map((contender) => this.addPanel(contender));
  }

  get layer() {
    return this.maps.layers[this.layerMenu.value];
  }

  /** Return the contender's value for each zone, in the chosen layer and period. */
  valuesOf(contender) {
    return this.layer.tables[contender][this.periodSlider.value];
  }

  /** A layer of differences has `baselines`. Its values are missing where they may be chance. */
  formatValue(value) {
    const isGap = Boolean(this.layer.baselines);
    if (isGap && value === null) return "cannot be told from zero";
    return formatAmount(value, this.layer.unit, this.view.caseData.currency_sign, isGap);
  }

  addPanel(contender) {
    const { x, y, width, height } = this.zoneMap.frame;
    const svg = createSvgElement("svg", {
      viewBox: `${x} ${y} ${width} ${height}`,
      role: "img",
      "aria-label": contender,
    });
    const zonePaths = this.zoneMap.paths.map((path) => createSvgElement("path", { d: path }));
    const outlined = Object.hasOwn(this.maps.outlined, contender) ? this.maps.outlined[contender] : [];
    const outlines = outlined.map((zone) => createSvgElement("path", { d: this.zoneMap.paths[zone], class: "area" }));
    svg.append(...zonePaths, ...outlines);

    const showZoneValue = (event) => {
      const zone = zonePaths.indexOf(event.target);
      if (zone < 0) {
        hideTooltip();
      } else {
        showTooltip(event, `${this.zoneMap.names[zone]}: ${this.formatValue(this.valuesOf(contender)[zone])}`);
      }
    };
    svg.onpointermove = showZoneValue;
    svg.onpointerdown = showZoneValue; // A finger cannot hover.
    svg.onpointerleave = hideTooltip;

    const figure = createElement("figure");
    figure.append(createElement("figcaption"), svg);
    select(".panels", this.root).append(figure);
    return { contender, figure, zonePaths };
  }

  draw() {
    const { ramp, low, high, tables, baselines } = this.layer;
    select("output", this.root).textContent = this.maps.periods[this.periodSlider.value];
    select(".scale", this.root).replaceChildren(createRampLegend(ramp, this.formatValue(low), this.formatValue(high)));
    for (const { contender, figure, zonePaths } of this.panels) {
      figure.hidden = !this.view.shownContenders.has(contender) || !Object.hasOwn(tables, contender);
      if (figure.hidden) continue;
      select("figcaption", figure).textContent = baselines ? `${contender}, less ${baselines[contender]}` : contender;
      this.valuesOf(contender).forEach((value, zone) => {
        const colour = value === null ? NO_VALUE_COLOUR : colourOnRamp(ramp, value, low, high);
        zonePaths[zone].setAttribute("fill", colour);
      });
    }
    const shownPanels = this.panels.filter((panel) => !panel.figure.hidden);
    select(".panels", this.root).classList.toggle("few", shownPanels.length <= MAX_LARGE_MAPS);
  }
}
