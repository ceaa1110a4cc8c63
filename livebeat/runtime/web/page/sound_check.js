// The sound check: each output's health, mute and offset, and how the input and the link fare.

import { Asked } from "./asked.js";
import { byId, fromTemplate, milliseconds, setText, timeOf } from "./dom.js";

class OutputRow {
  // With no `name`, the row has the global offset.
  constructor(name, send) {
    this.element = fromTemplate("output-row");
    this.part = (selector) => this.element.querySelector(selector);
    this.offset = 0;
    const [askedMute, askedOffset] = [new Asked(), new Asked()];
    setText(this.part("h2"), name ?? "Offset of all outputs");
    this.part(".health").hidden = this.part(".mute").hidden = !name;
    this.part(".mute").onclick = (event) => {
      const muted = !askedMute.or(this.muted);
      askedMute.add(muted, send(`mute ${name} ${muted ? "on" : "off"}`, timeOf(event)));
    };
    for (const button of this.element.querySelectorAll("[data-step]")) {
      button.onclick = (event) => {
        const sum = askedOffset.or(this.offset) + Number(button.dataset.step);
        const offset = Math.round(1000 * sum) / 1000;
        const command = name ? `set_output_offset ${name} ${offset}` : `set_offset ${offset}`;
        askedOffset.add(offset, send(command, timeOf(event)));
      };
    }
  }

  show({ healthy = true, muted = false, detail = "", offset_ms }, mayCommand) {
    const health = muted ? "muted" : healthy ? "ok" : "down";
    this.offset = offset_ms;
    this.muted = muted;
    this.element.dataset.health = health;
    setText(this.part(".health"), health);
    setText(this.part(".detail"), healthy ? "" : detail);
    setText(this.part(".mute"), muted ? "Unmute" : "Mute");
    this.part(".mute").setAttribute("aria-pressed", muted);
    setText(this.part("output"), milliseconds(offset_ms));
    for (const button of this.element.querySelectorAll("button")) button.disabled = !mayCommand;
  }
}

export class SoundCheck {
  constructor(send) {
    this.send = send;
    this.names = "";
    this.rows = [];
    this.global = new OutputRow(null, send);
    byId("all-outputs").append(this.global.element);
  }

  show(status, mayCommand, roundTripSeconds) {
    byId("check").hidden = !status;
    if (!status) return;
    const names = JSON.stringify(status.outputs.map((output) => output.name));
    if (names !== this.names) {
      this.names = names;
      this.rows = status.outputs.map((output) => new OutputRow(output.name, this.send));
      byId("outputs").replaceChildren(...this.rows.map((row) => row.element));
      byId("no-outputs").hidden = this.rows.length > 0;
    }
    this.rows.forEach((row, index) => row.show(status.outputs[index], mayCommand));
    this.global.show({ offset_ms: status.settings.offset ?? 0 }, mayCommand);
    setText(byId("fault"), status.fault || "None");
    setText(byId("input"), status.input);
    setText(byId("recording"), status.recording ? "On" : "Off");
    setText(byId("dropouts"), String(status.dropouts));
    setText(byId("late"), `99 % within ${status.late_ms.toFixed(1)} ms`);
    setText(byId("round-trip"), `${Math.round(1000 * roundTripSeconds)} ms`);
  }
}
