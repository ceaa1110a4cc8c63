// Joins the connection to the parts of the page.

import { stayAwake } from "./awake.js";
import { Connection } from "./connection.js";
import { Display } from "./display.js";
import { keepFitted } from "./fit.js";
import { Pads } from "./pads.js";
import { showPlace } from "./place.js";
import { SongLists } from "./song_lists.js";
import { Songs } from "./songs.js";
import { SoundCheck } from "./sound_check.js";

const FRAME_SECONDS = 1 / 60; // What is drawn now is seen about one frame later.

const send = (text, time) => connection.command(text, time);
const display = new Display();
const pads = new Pads(send, (text) => display.showAnswer(text));
const songLists = new SongLists(pads);
const songs = new Songs(send);
const soundCheck = new SoundCheck(send);
const tabs = [...document.querySelectorAll("nav button")];
let version = null;

function showViews(status) {
  const mayCommand = Boolean(status) && document.body.dataset.role === "control";
  showPlace(status?.place);
  songLists.show(status, mayCommand);
  pads.show(status);
  songs.show(status, mayCommand);
  soundCheck.show(status, mayCommand, connection.clock.roundTrip);
}

const connection = new Connection({
  hello(greeting) {
    if (version && version !== greeting.version) location.reload();
    version = greeting.version;
    document.body.dataset.role = greeting.role;
    tabs[0].textContent = greeting.role === "control" ? "Play" : "Watch";
    pads.describe(greeting.help);
    songs.list(greeting.songs);
  },
  status(status) {
    display.show(status);
    showViews(status);
  },
  lost(reason) {
    display.showLost(reason);
    showViews(null);
  },
  blocked(address) {
    display.showBlocked(address);
  },
  refused(text) {
    display.showAnswer(text);
  },
});

for (const tab of tabs) {
  tab.onclick = () => {
    document.body.dataset.view = tab.dataset.view;
    for (const each of tabs) each.setAttribute("aria-pressed", each === tab);
  };
}

function draw() {
  display.drawLamps(connection.hostTime + FRAME_SECONDS);
  requestAnimationFrame(draw);
}

showViews(null);
keepFitted();
draw();
stayAwake();
