// Users' text reaches the page only through `setText`, so none of it is ever read as HTML.

import { fit } from "./fit.js";

export const byId = (id) => document.getElementById(id);

export function setText(element, text) {
  if (element.textContent === text) return;
  element.textContent = text;
  fit(element.closest(".fit"));
}

export function fromTemplate(id) {
  return byId(id).content.firstElementChild.cloneNode(true);
}

export function milliseconds(value) {
  const rounded = Math.round(10 * value) / 10;
  return `${rounded > 0 ? "+" : rounded < 0 ? "−" : ""}${Math.abs(rounded)} ms`;
}

// When a touch, a click or a key press happened, in seconds on the page's clock.
export const timeOf = (event) => event.timeStamp / 1000;
