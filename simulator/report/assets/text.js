// Numbers and times as text, and elements that hold users' text as text.

const $ = (selector, within = document) => within.querySelector(selector);
const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function svgElement(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const FORMATS = [0, 1, 2, 3].map((digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));

// As simulator/report/wording.py does.
function amountText(value, unit, sign, isGap = false) {
  if (value === null || value === undefined) return "n/a";
  const size = Math.abs(value);
  const fixed = (number, digits) => FORMATS[digits].format(number);
  const text = {
    money: () => sign + fixed(size, size < 100 ? 2 : 0),
    share: () => fixed(100 * size, 1) + (isGap ? " pt" : "%"),
    seconds: () => `${fixed(size, 1)} s`,
    multiple: () => `${fixed(size, 3)}x`,
    count: () => fixed(size, size < 10 && size % 1 ? 1 : 0),
  }[unit]();
  return (value < 0 ? "-" : isGap ? "+" : "") + text;
}

// The simulation's seconds run evenly, and the wall clock may jump.
function wallSeconds(seconds, shown) {
  return seconds + (shown.clock_changes.findLast(([at]) => at <= seconds)?.[1] ?? shown.first_offset);
}

function clockText(seconds, shown) {
  const wall = wallSeconds(seconds, shown);
  const moment = new Date(Date.parse(shown.date) + 1000 * wall);
  if (shown.span[1] - shown.span[0] <= 86400) return wall === 86400 ? "24:00" : moment.toISOString().slice(11, 16);
  return `${moment.toUTCString().slice(0, 3)} ${moment.getUTCDate()} ${moment.toISOString().slice(11, 16)}`;
}

// Moments between two others, on round times of the wall clock.
function roundTimes([start, end], shown, most) {
  const steps = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440].map((minutes) => 60 * minutes);
  const step = steps.find((each) => (end - start) / each <= most) ?? 86400 * Math.ceil((end - start) / 86400 / most);
  const fine = Math.min(step, 1800), times = [];
  for (let time = Math.ceil(start / fine) * fine; time <= end; time += fine) {
    if (wallSeconds(time, shown) % step === 0) times.push(time);
  }
  return times;
}

function showTip(event, text) {
  const tip = $("#tip");
  tip.hidden = !text;
  tip.textContent = text ?? "";
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${event.clientY + 16}px`;
}
