// Where the band is: the bar, the section and the next, the phrase, and the next cue.
// The words come from `runtime/ipc/shown_place.py`, as the dashboard's do.

import { byId, setText } from "./dom.js";

const LONGEST_NAME = 40; // Characters. More could not be read at a glance.

// The end is kept, since it says when the thing comes.
function shortened(text = "") {
  const letters = [...text];
  if (letters.length <= LONGEST_NAME) return text;
  return `${letters.slice(0, LONGEST_NAME - 13).join("")}…${letters.slice(-12).join("")}`;
}

// With no place, as when the box is lost, it is cleared.
export function showPlace(place = {}) {
  const phrase = place.phrase_bar ? `Phrase ${place.phrase_bar}/${place.phrase_bars}` : "";
  const warnings = [place.blackout && "BLACKOUT", place.disarmed && "CUES OFF"].filter(Boolean);
  const cue = place.next_cue ? `Cue: ${shortened(place.next_cue)}` : "";
  const flags = {
    doubted: place.in_doubt,
    changing: place.bars_to_go === 1 || place.chosen_bar,
    warning: warnings.length,
    unnumbered: !Number.isInteger(place.bar),
  };
  for (const [name, on] of Object.entries(flags)) byId("place").classList.toggle(name, Boolean(on));
  setText(byId("bar"), String(place.bar ?? "–"));
  // With no section to show, as on a DJ night, the phrase has the large letters.
  setText(byId("heading"), shortened(place.heading) || phrase);
  setText(byId("phrase"), place.heading ? phrase : "");
  setText(byId("coming"), shortened(place.coming));
  setText(byId("sureness"), place.sureness ?? "");
  setText(byId("cue"), warnings.join("  ·  ") || cue);
}
