// A small map for each policy, by layer and hour.

function setUpMaps(root, maps, outlines, view) {
  const flat = flatMap(outlines, maps.framed), layers = $(".layer", root), period = $(".period", root);
  layers.append(...maps.layers.map((layer, at) => new Option(layer.title, at)));
  period.max = maps.periods.length - 1;

  const panels = new Map(view.order.map((policy) => {
    const figure = element("figure"), svg = svgElement("svg", { viewBox: flat.box.join(" "), role: "img", "aria-label": policy });
    const paths = flat.paths.map((d) => svgElement("path", { d }));
    svg.append(...paths);
    svg.onpointermove = svg.onpointerdown = (event) => {
      const zone = paths.indexOf(event.target), layer = maps.layers[layers.value];
      const value = layer.tables[policy][period.value][zone];
      showTip(event, zone < 0 ? null : `${flat.names[zone]}: ${amountText(value, layer.unit, view.shown.sign)}`);
    };
    svg.onpointerleave = (event) => showTip(event, null);
    figure.append(element("figcaption", policy), svg);
    $(".panels", root).append(figure);
    return [policy, { figure, paths }];
  }));

  function draw() {
    const layer = maps.layers[layers.value], text = (value) => amountText(value, layer.unit, view.shown.sign);
    $("output", root).textContent = maps.periods[period.value];
    $(".scale", root).replaceChildren(rampKey(layer.ramp, text(layer.low), text(layer.high)));
    for (const [policy, { figure, paths }] of panels) {
      figure.hidden = !view.on.has(policy) || !Object.hasOwn(layer.tables, policy);
      if (figure.hidden) continue;
      layer.tables[policy][period.value].forEach((value, zone) => {
        paths[zone].setAttribute("fill", value === null ? NO_FIGURE : rampColour(layer.ramp, value, layer.low, layer.high));
      });
    }
    $(".panels", root).classList.toggle("few", $$("figure:not([hidden])", root).length < 3);
  }
  layers.onchange = period.oninput = draw;
  return draw;
}
