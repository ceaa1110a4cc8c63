// Shrinks the text of each `.fit` element until all of it is inside. page.css applies `--fit`.

const SMALLEST = 0.5; // As a share of the full size.
const STEP = 0.05;

export function fit(element) {
  if (!element) return;
  const overflows = () =>
    element.scrollWidth > element.clientWidth || element.scrollHeight > element.clientHeight + 1;
  let scale = 1;
  element.style.setProperty("--fit", scale);
  while (overflows() && scale > SMALLEST + STEP / 2) {
    element.style.setProperty("--fit", (scale -= STEP));
  }
}

// Fit them again when the screen is turned or resized, or they come into view.
export function keepFitted() {
  const observer = new ResizeObserver((changes) => changes.forEach(({ target }) => fit(target)));
  for (const element of document.querySelectorAll(".fit")) observer.observe(element);
}
