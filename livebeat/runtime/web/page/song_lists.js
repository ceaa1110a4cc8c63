// The present song's sections, as places to go to, and its cues, to fire by hand.

import { byId, fromTemplate, setText } from "./dom.js";

const OFFERED_BARS = 300;

export class SongLists {
  constructor(pads) {
    this.pads = pads;
    this.given = null;
    this.listed = "";
    this.destination = byId("destination");
    this.destination.onchange = () => this.aim();
    this.list({ sections: [], cues: [] });
  }

  show(status, mayCommand) {
    this.destination.disabled = !mayCommand;
    if (status?.lists && status.lists !== this.given) this.list((this.given = status.lists));
  }

  // The lists come again whenever any page joins. A choice that was made must outlast that.
  list(lists) {
    if (JSON.stringify(lists) === this.listed) return;
    this.listed = JSON.stringify(lists);
    const names = new Set(lists.sections.map(({ name }) => name));
    const options = lists.sections.map(({ name, bar, command }) =>
      new Option(`${name} (bar ${bar})`, command));
    for (let bar = 1; bar <= OFFERED_BARS; bar++) {
      // A section that is called "2" would win over the bar.
      options.push(new Option(`Bar ${bar}`, `locate ${names.has(String(bar)) ? "0" : ""}${bar}`));
    }
    this.destination.replaceChildren(...options);
    this.aim();
    byId("cue-list").replaceChildren(...lists.cues.map((cue) => this.cueRow(cue)));
  }

  aim() {
    this.pads.named("locate").dataset.text = this.destination.value;
  }

  cueRow({ id, name, where, output }) {
    const row = fromTemplate("cue-row");
    setText(row.querySelector("h2"), `Cue ${id}: ${name}`);
    setText(row.querySelector("p"), `At ${where}, to ${output}`);
    row.querySelector(".pad").dataset.text = `fire ${id}`;
    this.pads.add(row.querySelector(".pad"));
    return row;
  }
}
