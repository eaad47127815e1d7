// Zones on a flat map, and colour scales that the colour-blind can read.

const RAMPS = {
  viridis: ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"],
  magma: ["#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004"],
  diverging: ["#b35806", "#f1a340", "#f7f7f7", "#998ec3", "#542788"],
  pale: ["#dcebf5", "#f6f6f2", "#fdf0c2", "#fbd98a", "#f3b562"], // behind the replay's taxis
};
const NO_FIGURE = "#e2e2e2";

function rampColour(ramp, value, low, high) {
  const stops = RAMPS[ramp], at = Math.min(Math.max((value - low) / (high - low), 0), 0.9999) * (stops.length - 1);
  const [from, to] = stops.slice(Math.floor(at)).map((hex) => [1, 3, 5].map((start) => parseInt(hex.substr(start, 2), 16)));
  return `rgb(${from.map((level, channel) => Math.round(level + (at % 1) * (to[channel] - level)))})`;
}

function rampKey(ramp, lowText, highText) {
  const key = element("span"), bar = element("span", "", "ramp");
  bar.style.background = `linear-gradient(to right, ${RAMPS[ramp]})`;
  key.append(lowText, bar, highText);
  return key;
}

function ringsOf(geometry) {
  if (geometry.type === "GeometryCollection") return geometry.geometries.flatMap(ringsOf);
  return { Polygon: geometry.coordinates, MultiPolygon: geometry.coordinates.flat() }[geometry.type] ?? [];
}

// Positions are about kilometres east and south of the first zone. `box` frames the given zones.
function flatMap(outlines, framed) {
  const rings = outlines.features.map((feature) => ringsOf(feature.geometry));
  const [west, north] = rings.flat(2)[0], across = 111 * Math.cos((north * Math.PI) / 180);
  const place = ([longitude, latitude]) => [(longitude - west) * across, (north - latitude) * 111];
  const pathOf = (zone) => zone.map((ring) => `M${ring.map((point) => place(point).map((km) => km.toFixed(3))).join("L")}Z`).join("");
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const point of framed.flatMap((zone) => rings[zone].flat()).map(place)) {
    for (const axis of [0, 1]) [box[axis], box[axis + 2]] = [Math.min(box[axis], point[axis]), Math.max(box[axis + 2], point[axis])];
  }
  const margin = 0.04 * Math.max(box[2] - box[0], box[3] - box[1]);
  return {
    place,
    paths: rings.map(pathOf),
    names: outlines.features.map(({ properties: { id, name } }) => (String(id) === name ? name : `${name} (${id})`)),
    box: [box[0] - margin, box[1] - margin, box[2] - box[0] + 2 * margin, box[3] - box[1] + 2 * margin],
  };
}
