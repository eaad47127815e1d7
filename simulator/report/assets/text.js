// Formatting amounts and times as text.
//
// A `caseData` is one entry of `cases` in the page's data, which simulator/report/page.py builds.

const MINUTE_SECONDS = 60;
const HALF_HOUR_SECONDS = 1800;
const DAY_SECONDS = 86400;
const ROUND_STEPS_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440];

// The position in this list is the number of decimals. A formatter is slow to build, so each is built once.
const NUMBER_FORMATS = [0, 1, 2, 3].map(
  (decimals) => new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }),
);

function formatNumber(value, decimals) {
  return NUMBER_FORMATS[decimals].format(value);
}

/** Format an amount as `Wording` in simulator/report/wording.py does. A gap shows its sign, unless it is zero. */
function formatAmount(value, unit, currencySign, isGap = false) {
  if (value === null || value === undefined) return "n/a";
  const text = formatMagnitude(Math.abs(value), unit, currencySign, isGap);
  const isZero = !/[1-9]/.test(text);
  if (isZero) return text;
  if (value < 0) return `-${text}`;
  return isGap ? `+${text}` : text;
}

function formatMagnitude(magnitude, unit, currencySign, isGap) {
  switch (unit) {
    case "money":
      return currencySign + formatNumber(magnitude, magnitude < 100 ? 2 : 0);
    case "share":
      return formatNumber(100 * magnitude, 1) + (isGap ? " pt" : "%");
    case "seconds":
      return `${formatNumber(magnitude, 1)} s`;
    case "multiple":
      return `${formatNumber(magnitude, 3)}x`;
    case "number":
      return String(magnitude);
    case "count":
      return formatNumber(magnitude, magnitude < 10 && !Number.isInteger(magnitude) ? 1 : 0);
    default:
      throw new Error(`Unknown unit: ${unit}`);
  }
}

/** Convert the simulation's seconds, which run evenly, to the wall clock's, which jump when the clocks change. */
function toWallSeconds(seconds, caseData) {
  let offset = caseData.first_offset;
  for (const [changesAt, newOffset] of caseData.clock_changes) {
    if (changesAt <= seconds) offset = newOffset;
  }
  return seconds + offset;
}

function spansSeveralDays(caseData) {
  const [start, end] = caseData.span;
  return end - start > DAY_SECONDS;
}

/** Format a time as "18:30", or as "Thu 10 18:30" if the case spans several days. */
function formatTime(seconds, caseData) {
  const wallSeconds = toWallSeconds(seconds, caseData);
  // The wall clock is treated as UTC, so that the reader's own time zone plays no part.
  const moment = new Date(Date.parse(caseData.date) + 1000 * wallSeconds);
  const hourAndMinute = moment.toISOString().slice(11, 16);
  if (spansSeveralDays(caseData)) {
    const weekday = moment.toUTCString().slice(0, 3);
    return `${weekday} ${moment.getUTCDate()} ${hourAndMinute}`;
  }
  return wallSeconds === DAY_SECONDS ? "24:00" : hourAndMinute;
}

/** List the times in a range that are round on the wall clock. They cut it into at most about `maxSteps` steps. */
function listRoundTimes([start, end], caseData, maxSteps) {
  const step = chooseRoundStep(end - start, maxSteps);
  // A change of the clocks shifts the round times by an hour or half an hour, so the search takes smaller steps.
  const searchStep = Math.min(step, HALF_HOUR_SECONDS);
  const times = [];
  for (let time = Math.ceil(start / searchStep) * searchStep; time <= end; time += searchStep) {
    if (toWallSeconds(time, caseData) % step === 0) times.push(time);
  }
  return times;
}

function chooseRoundStep(spanSeconds, maxSteps) {
  for (const minutes of ROUND_STEPS_MINUTES) {
    const step = minutes * MINUTE_SECONDS;
    if (spanSeconds / step <= maxSteps) return step;
  }
  return DAY_SECONDS * Math.ceil(spanSeconds / DAY_SECONDS / maxSteps);
}
