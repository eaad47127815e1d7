// Small helpers that all the scripts use, mostly to find and create elements.
//
// Names of contenders, zones and files come from the user. They must only ever be set as text, and never as HTML.

const TOOLTIP_OFFSET_X = 12;
const TOOLTIP_OFFSET_Y = 16;
const TOOLTIP_MARGIN_LEFT = 4;
const TOOLTIP_MARGIN_RIGHT = 8;

function select(selector, within = document) {
  return within.querySelector(selector);
}

function selectAll(selector, within = document) {
  return [...within.querySelectorAll(selector)];
}

function createElement(tag, text = "", className = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  element.className = className;
  return element;
}

function createSvgElement(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  return element;
}

/** Show the text beside the pointer, but inside the window. */
function showTooltip(event, text) {
  const tooltip = select("#tip");
  tooltip.hidden = false;
  tooltip.textContent = text;
  const maxLeft = innerWidth - tooltip.offsetWidth - TOOLTIP_MARGIN_RIGHT;
  tooltip.style.left = `${clamp(event.clientX + TOOLTIP_OFFSET_X, TOOLTIP_MARGIN_LEFT, maxLeft)}px`;
  tooltip.style.top = `${event.clientY + TOOLTIP_OFFSET_Y}px`;
}

function hideTooltip() {
  const tooltip = select("#tip");
  tooltip.hidden = true;
  tooltip.textContent = "";
}

/** Limit a value to a range. If the range is empty, the result is `low`. */
function clamp(value, low, high) {
  return Math.max(low, Math.min(value, high));
}

function decodeBase64(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) {
    bytes[index] = text.charCodeAt(index);
  }
  return bytes;
}
