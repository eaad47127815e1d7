// What the maps and the animation share: the zones on a flat map, and the colour ramps that fill them.

// Colour-blind readers can read all these ramps.
const RAMPS = {
  viridis: ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"],
  magma: ["#fcfdbf", "#fc8961", "#b73779", "#51127c", "#000004"],
  diverging: ["#b35806", "#f1a340", "#f7f7f7", "#998ec3", "#542788"],
  pale: ["#dcebf5", "#f6f6f2", "#fdf0c2", "#fbd98a", "#f3b562"], // The animation's taxis stand out against this one.
};

const KM_PER_DEGREE = 111;
const MAP_MARGIN_SHARE = 0.04;

/** Return the colour of a value, on a ramp that runs from `low` to `high`. */
function colourOnRamp(ramp, value, low, high) {
  const stops = RAMPS[ramp];
  // The share stays just below 1, so that there is always a next stop to mix with.
  const share = clamp((value - low) / (high - low), 0, 0.9999);
  const position = share * (stops.length - 1);
  const from = parseHexColour(stops[Math.floor(position)]);
  const to = parseHexColour(stops[Math.floor(position) + 1]);
  const channels = from.map((level, channel) => Math.round(level + (position % 1) * (to[channel] - level)));
  return `rgb(${channels.join(",")})`;
}

/** Turn "#rrggbb" into the levels of red, green and blue. */
function parseHexColour(hex) {
  return [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16));
}

function createRampLegend(ramp, lowText, highText) {
  const bar = createElement("span", "", "ramp");
  bar.style.background = `linear-gradient(to right, ${RAMPS[ramp].join(",")})`;
  const legend = createElement("span");
  legend.append(lowText, bar, highText);
  return legend;
}

/**
 * Project the zones' GeoJSON onto a flat map. Its positions are roughly kilometres east and south of the first zone.
 *
 * The result has:
 * - `project`, a function from [longitude, latitude] to a position;
 * - `paths`, each zone's outline as an SVG path;
 * - `names`, each zone's name;
 * - `frame`, the `x`, `y`, `width` and `height` of a rectangle around the zones in `framedZones`.
 */
function buildZoneMap(outlines, framedZones) {
  const ringsByZone = outlines.features.map((feature) => listRings(feature.geometry));
  const [originLongitude, originLatitude] = ringsByZone.flat(2)[0];
  const kmPerDegreeEast = KM_PER_DEGREE * Math.cos((originLatitude * Math.PI) / 180);

  function project([longitude, latitude]) {
    return [(longitude - originLongitude) * kmPerDegreeEast, (originLatitude - latitude) * KM_PER_DEGREE];
  }

  function ringToPath(ring) {
    const points = ring.map(project).map(([x, y]) => `${x.toFixed(3)},${y.toFixed(3)}`);
    return `M${points.join("L")}Z`;
  }

  const framedPoints = framedZones.flatMap((zone) => ringsByZone[zone].flat()).map(project);
  return {
    project,
    paths: ringsByZone.map((rings) => rings.map(ringToPath).join("")),
    names: outlines.features.map((feature) => nameZone(feature.properties)),
    frame: frameAround(framedPoints),
  };
}

/** List the rings of all polygons in a GeoJSON geometry. Points and lines have none. */
function listRings(geometry) {
  switch (geometry.type) {
    case "Polygon":
      return geometry.coordinates;
    case "MultiPolygon":
      return geometry.coordinates.flat();
    case "GeometryCollection":
      return geometry.geometries.flatMap(listRings);
    default:
      return [];
  }
}

function nameZone({ id, name }) {
  return String(id) === name ? name : `${name} (${id})`;
}

/** Return a rectangle that holds all the points, with a small margin. */
function frameAround(points) {
  let left = Infinity;
  let top = Infinity;
  let right = -Infinity;
  let bottom = -Infinity;
  for (const [x, y] of points) {
    left = Math.min(left, x);
    top = Math.min(top, y);
    right = Math.max(right, x);
    bottom = Math.max(bottom, y);
  }
  const margin = MAP_MARGIN_SHARE * Math.max(right - left, bottom - top);
  return { x: left - margin, y: top - margin, width: right - left + 2 * margin, height: bottom - top + 2 * margin };
}
