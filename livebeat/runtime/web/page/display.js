// The part that is always in sight: the state, the tempo, the lamps, the meters and the notice.

import { byId, milliseconds, setText } from "./dom.js";
import { fit } from "./fit.js";
import { Timeline } from "./timeline.js";

const ANSWER_MS = 4000;
const MANY_LAMPS = 8;
const LOST = "Lost the box, which may be playing on. Check the Wi-Fi. Trying again…";
const BLOCKED = "This browser cannot connect by IP address. Open";
const ALL_MUTED = "Nothing is being sent. Unmute an output in Sound check.";
const TRANSPORT = {
  playing: "Playing",
  stopping: "Stops on the one",
  stopped: "Stopped",
  ready: "Ready to start",
};

const capitalised = (text) => text.replace(/^(the|this|that|no|not|nothing|too) /, (word) =>
  word[0].toUpperCase() + word.slice(1));

export class Display {
  constructor() {
    this.timeline = new Timeline();
    this.count = 4;
    this.countIn = null; // Its beats so far, and how many it is to have.
    this.standing = ["", ""];
    this.answerTimer = null;
  }

  show(status) {
    const muted = mutedOf(status);
    this.showState(status.state, transportOf(status, muted), status.bpm);
    byId("transport").classList.toggle("muted", muted === "all");
    showNudge(status.nudge_ms);
    this.timeline.update(status.event);
    this.count = status.event?.beats_per_bar || status.settings.beats_per_bar || 4;
    this.countIn = status.place.count;
    const { db, share, warning } = status.level;
    const level = warning && warning !== "hot" ? warning.toUpperCase() : `${db} dB`;
    showMeter("confidence", status.confidence, `${Math.round(100 * status.confidence)} %`);
    showMeter("level", share, level.replace("-", "−"), warning);
    if (status.fault) this.stand("fault", status.fault);
    else if (muted === "all") this.stand("muted", ALL_MUTED);
    else if (status.doubt) this.stand("doubt", status.doubt.advice);
    else this.stand("", settingsOf(status));
  }

  // Nothing that was last heard stays in sight, since it may no longer be true.
  showLost(reason) {
    this.showState("offline", reason ? "Refused" : "Reconnecting", null);
    byId("transport").classList.remove("muted");
    showNudge(0);
    this.timeline.update(null);
    this.countIn = null;
    this.drawLamps(0);
    for (const id of ["confidence", "level"]) showMeter(id, 0, "–");
    this.stand("fault", reason || LOST);
  }

  // `address` is a URL that may work where this page's own does not.
  showBlocked(address) {
    this.stand("fault", BLOCKED, address);
  }

  // Why a command did not run. It covers the standing notice for a while.
  showAnswer(text) {
    clearTimeout(this.answerTimer);
    showNotice("answer", text);
    this.answerTimer = setTimeout(() => {
      this.answerTimer = null;
      showNotice(...this.standing);
    }, ANSWER_MS);
  }

  drawLamps(hostTime) {
    const beat = this.timeline.beatAt(hostTime);
    const count = this.countIn?.[1] ?? (beat ? beat.count : this.count);
    const lamps = byId("lamps");
    if (lamps.children.length !== count) {
      lamps.replaceChildren();
      lamps.classList.toggle("many", count > MANY_LAMPS);
      for (let n = 1; n <= count; n++) {
        setText(lamps.appendChild(document.createElement("span")), String(n));
      }
    }
    const lit = beat?.lit ? beat.position : 0;
    const isLit = (n) => (this.countIn ? n < this.countIn[0] : n + 1 === lit);
    [...lamps.children].forEach((lamp, n) => lamp.classList.toggle("lit", isLit(n)));
  }

  showState(state, transport, bpm) {
    document.body.dataset.state = state;
    setText(byId("state"), state);
    setText(byId("transport"), transport);
    setText(byId("bpm"), bpm ? bpm.toFixed(1) : "---");
    byId("tempo").classList.toggle("none", !bpm);
  }

  stand(...notice) {
    this.standing = notice;
    if (!this.answerTimer) showNotice(...notice);
  }
}

function showMeter(id, share, text, warning = "") {
  byId(id).style.setProperty("--share", share);
  byId(id).dataset.warning = warning;
  setText(byId(id).querySelector("b"), text);
}

function showNotice(kind, text, address = null) {
  const [notice, link] = [byId("notice"), byId("by-name")];
  const restyled = notice.dataset.kind !== kind;
  notice.dataset.kind = kind;
  link.hidden = !address;
  link.href = address ?? "";
  setText(link, address?.hostname ?? "");
  setText(notice.querySelector("span"), capitalised(text));
  if (restyled) fit(notice.firstElementChild);
}

// It has a place of its own, since a fault or a doubt may stand in the notice all night.
function showNudge(nudge_ms) {
  byId("nudge").hidden = !nudge_ms;
  setText(byId("nudge"), `Nudge\n${milliseconds(nudge_ms)}`);
}

// How many outputs are muted, or "all" if none that works is left.
function mutedOf({ outputs }) {
  const count = outputs.filter((output) => output.muted).length;
  return count && outputs.every((output) => output.muted || !output.healthy) ? "all" : count;
}

function transportOf({ transport, recording }, muted) {
  if (muted === "all") return "All muted";
  return [TRANSPORT[transport], muted && `${muted} muted`, recording && "REC"].filter(Boolean).join(", ");
}

function settingsOf({ settings, nudge_ms }) {
  if (!settings.bpm_range) return "";
  const meter = settings.beats_per_bar || "auto";
  return [
    `Range ${settings.bpm_range.join("–")}`,
    `Meter ${meter}`,
    `Nudge ${milliseconds(nudge_ms)}`,
  ].join("  ·  ");
}
