// The large buttons. Each gives its `data-text`, or else the command that `data-command` names.

import { Asked } from "./asked.js";
import { setText, timeOf } from "./dom.js";

const GUARD_MS = 800; // How long a pad of the class `guarded` must be kept pressed.
const FLASH_MS = 110;
const RUNNING = ["playing", "stopping"];
const isPress = (event) => [" ", "Enter"].includes(event.key);

export class Pads {
  // `send(text, time)` gives a command, and `advise(text)` shows a line to the user.
  constructor(send, advise) {
    this.send = send;
    this.advise = advise;
    this.pads = [];
    this.held = new Asked();
    this.guards = new Map();
    document.body.style.setProperty("--guard-time", `${GUARD_MS}ms`);
    for (const pad of document.querySelectorAll(".pad")) this.add(pad);
    [this.hold, this.start] = ["hold", "start"].map((command) => this.named(command));
  }

  add(pad) {
    this.pads.push(pad);
    pad.addEventListener("contextmenu", (event) => event.preventDefault());
    this.listenTo(pad);
  }

  named(command) {
    return this.pads.find((pad) => pad.dataset.command === command);
  }

  describe(help) {
    for (const pad of this.pads) pad.title = help[pad.dataset.command];
  }

  // With no status the box is lost, and a press that has begun comes to nothing.
  show(status) {
    for (const pad of this.pads) if (!pad.isConnected) this.release(pad);
    this.pads = this.pads.filter((pad) => pad.isConnected);
    for (const pad of this.pads) {
      pad.disabled = !status;
      pad.classList.toggle("advised", pad.dataset.command === status?.doubt?.command);
      if (!status) this.release(pad);
    }
    this.hold.setAttribute("aria-pressed", Boolean(status?.held));
    setText(this.hold.querySelector("small"), status?.held ? "on" : "off");
    // In mid-song, Start would send the receivers back to the top.
    const running = RUNNING.includes(status?.transport);
    this.start.classList.toggle("guarded", running);
    setText(this.start.querySelector("small"), running ? "keep pressed" : "from the top");
    this.showSwitch("blackout", status?.place.blackout, ["Blackout", "on"], ["Lights on", "off"]);
    this.showSwitch("cues", status?.place.disarmed, ["Disarm cues", "off"], ["Arm cues", "on"]);
    this.named("cues").disabled = !status?.has_cues;
    const marks = status?.marks ? `${status.marks} marked` : "this moment";
    setText(this.named("mark").querySelector("small"), marks);
  }

  // It gives on or off, never toggle, so that two people who press at once do not undo each other.
  // Each of the last two is a label and the value that it gives.
  showSwitch(command, lit, whenUnlit, whenLit) {
    const [pad, [label, value]] = [this.named(command), lit ? whenLit : whenUnlit];
    if (pad.dataset.text !== `${command} ${value}`) this.release(pad);
    pad.dataset.text = `${command} ${value}`;
    pad.setAttribute("aria-pressed", Boolean(lit));
    setText(pad.querySelector("b"), label);
  }

  listenTo(pad) {
    const isGuarded = () => pad.classList.contains("guarded");
    // An unguarded pad acts as the finger lands, which is when a musician means the beat.
    onPress(pad, (event) => (isGuarded() ? this.fill(pad) : this.fire(pad, timeOf(event))));
    // A screen reader sends only a click.
    pad.addEventListener("click", (event) => {
      if (!event.detail && !event.pointerType && !isGuarded()) this.fire(pad, timeOf(event));
    });
    const letGo = () => {
      const name = pad.querySelector("b").textContent.toUpperCase();
      if (this.release(pad)) this.advise(`Keep ${name} pressed until it fills.`);
    };
    for (const kind of ["pointerup", "pointercancel", "pointerleave", "keyup", "blur"]) {
      pad.addEventListener(kind, letGo);
    }
    // A touch stays with the pad that it began on. Without that, sliding off it cancels.
    pad.addEventListener("gotpointercapture", (event) =>
      event.target.releasePointerCapture(event.pointerId));
  }

  // Fire a guarded pad once it has been pressed for long enough.
  fill(pad) {
    this.release(pad);
    pad.classList.add("filling");
    const due = performance.now() + GUARD_MS;
    // Wait one frame more, so that a release which was queued behind the timer is seen first.
    const timer = setTimeout(() => requestAnimationFrame(() => {
      if (this.guards.get(pad) !== timer) return;
      this.release(pad);
      this.fire(pad, due / 1000);
    }), GUARD_MS);
    this.guards.set(pad, timer);
  }

  // Returns whether a guarded pad was being pressed.
  release(pad) {
    clearTimeout(this.guards.get(pad));
    pad.classList.remove("filling");
    return this.guards.delete(pad);
  }

  fire(pad, time) {
    if (pad === this.hold) {
      const held = !this.held.or(pad.getAttribute("aria-pressed") === "true");
      this.held.add(held, this.send(`hold ${held ? "on" : "off"}`, time));
    } else {
      this.send(pad.dataset.text ?? pad.dataset.command, time);
    }
    pad.classList.add("pressed");
    setTimeout(() => pad.classList.remove("pressed"), FLASH_MS);
  }
}

function onPress(pad, act) {
  pad.addEventListener("pointerdown", (event) => {
    if (!pad.disabled && event.button === 0) act(event);
  });
  pad.addEventListener("keydown", (event) => {
    if (!isPress(event)) return;
    event.preventDefault(); // Or a click would follow.
    if (!event.repeat) act(event);
  });
  pad.addEventListener("keyup", (event) => isPress(event) && event.preventDefault());
}
