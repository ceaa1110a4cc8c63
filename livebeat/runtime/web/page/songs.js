// The present song with its two arrows, and the set list.

import { byId, fromTemplate, setText, timeOf } from "./dom.js";

export class Songs {
  constructor(send) {
    this.send = send;
    this.songs = [];
    this.buttons = [];
    this.present = -1; // The last song that the box named. It outlasts a lost connection.
    // The list has a new size when its view is opened, and when the screen is turned.
    new ResizeObserver(() => this.scrollToPresent()).observe(byId("songs"));
    [this.previous, this.next] = byId("song").querySelectorAll("button");
    for (const button of [this.previous, this.next]) {
      button.onclick = (event) => send(button.dataset.command, timeOf(event));
    }
  }

  list(songs) {
    this.songs = songs;
    const rows = songs.map((song, index) => {
      const row = fromTemplate("song-row");
      setText(row.querySelector("small"), String(index + 1));
      setText(row.querySelector("span"), song.name);
      row.firstElementChild.onclick = (event) => this.send(song.command, timeOf(event));
      return row;
    });
    this.buttons = rows.map((row) => row.firstElementChild);
    byId("song-list").replaceChildren(...rows);
    byId("song").hidden = !songs.length;
    byId("no-songs").hidden = songs.length > 0;
    this.shown = null;
    this.show(null, false);
  }

  show(status, mayCommand) {
    const at = status ? status.song_index : -1;
    if (this.shown === `${at} ${mayCommand}`) return;
    this.shown = `${at} ${mayCommand}`;
    setText(byId("song-number"), this.songs[at] ? `${at + 1}/${this.songs.length}` : "");
    setText(byId("song-name"), this.songs[at]?.name ?? "");
    this.previous.disabled = !mayCommand || at === 0;
    this.next.disabled = !mayCommand || at === this.songs.length - 1;
    this.buttons.forEach((button, index) => {
      button.disabled = !mayCommand;
      button.setAttribute("aria-current", index === at);
    });
    if (status && at !== this.present) {
      this.present = at;
      this.scrollToPresent();
    }
  }

  // A row that is in sight stays where it is, since a finger may be on it.
  scrollToPresent() {
    const row = this.buttons[this.present];
    if (!row) return;
    const [place, view] = [row, byId("songs")].map((each) => each.getBoundingClientRect());
    if (place.top < view.top || place.bottom > view.bottom) row.scrollIntoView({ block: "center" });
  }
}
