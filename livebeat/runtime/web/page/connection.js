// The WebSocket to the box. It reconnects by itself, and a command goes at once or never.

import { HostClock } from "./host_clock.js";

const TICK_MS = 60;
const FIRST_PINGS = 40; // These go on every tick, to learn the box's clock quickly.
const PING_SECONDS = 0.2; // Frequent pings also keep a phone's radio from dozing.
const STALE_SECONDS = 1.5; // A status that is older than this is not shown.
const SILENT_SECONDS = 4; // A socket that has brought nothing for this long is given up.
const RETRY_SECONDS = 0.5;
const REFUSED_RETRY_SECONDS = 3;
const ANSWER_SECONDS = 2;
const BLOCKED_ATTEMPTS = 2; // One may fail only because the box was still starting.

const pageTime = () => performance.now() / 1000;

// This page's address with the box's name for its host, or null if it has a name already.
// Safari 26 is reported to open a WebSocket to a name, but not always to an IP address.
function addressByName() {
  const name = document.querySelector("meta[name=box-name]").content;
  if (!name || !/^([\d.]+|\[.*\])$/.test(location.hostname)) return null;
  return Object.assign(new URL(location.href), { hostname: name });
}

export class Connection {
  // `listener` has hello(message), status(message), lost(reason) and refused(text). It also has
  // blocked(address), for when the box serves the page but this browser opens no socket to it.
  constructor(listener) {
    this.listener = listener;
    this.clock = new HostClock();
    this.live = false;
    this.socket = null;
    this.refusal = "";
    this.blockedAttempts = 0;
    this.retryAt = 0;
    this.lastId = 0;
    this.unanswered = new Map();
    setInterval(() => this.tick(), TICK_MS);
    // A hidden page's timers and clock may stop, so it starts afresh when it is seen again.
    document.addEventListener("visibilitychange", () => {
      this.close();
      this.retryAt = 0;
    });
  }

  get hostTime() {
    return this.clock.hostTime(pageTime());
  }

  // `touched` is the time of the touch, in seconds on the page's clock. The promise that is
  // returned gives false if the command did not run, and true if it did or may have.
  command(text, touched) {
    return new Promise((settle) => {
      if (!this.live) {
        this.listener.refused("not sent: the box is out of reach.");
        settle(false);
        return;
      }
      const id = ++this.lastId;
      this.unanswered.set(id, { text, sent: pageTime(), settle });
      this.socket.send(JSON.stringify({ command: text, at: this.clock.hostTime(touched), id }));
    });
  }

  tick() {
    const now = pageTime();
    for (const [id, { text, sent, settle }] of this.unanswered) {
      if (now - sent > ANSWER_SECONDS) {
        this.unanswered.delete(id);
        settle(true);
        this.listener.refused(`no answer to “${text}”. Check whether it took effect.`);
      }
    }
    if (!this.socket) {
      if (now >= this.retryAt && !document.hidden) this.open();
    } else if (now - this.heardAt > SILENT_SECONDS) {
      const neverOpened = this.socket.readyState === WebSocket.CONNECTING;
      this.close();
      this.showWhyLost();
      if (neverOpened) this.findRefusal();
    } else if (this.socket.readyState === WebSocket.OPEN) {
      if (this.live && this.hostTime - this.statusTime > STALE_SECONDS) this.lose();
      if (this.pingsSent < FIRST_PINGS || now - this.pingedAt > PING_SECONDS) {
        this.pingsSent += 1;
        this.pingedAt = now;
        this.socket.send(JSON.stringify({ ping: pageTime() }));
      }
    }
  }

  open() {
    this.clock = new HostClock(); // The box may have been rebooted.
    this.pingsSent = 0;
    this.heardAt = pageTime();
    let opened = false;
    this.socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
    this.socket.onopen = () => {
      opened = true;
      this.blockedAttempts = 0;
      this.refusal = "";
    };
    this.socket.onmessage = (event) => this.take(JSON.parse(event.data));
    this.socket.onclose = () => {
      this.close();
      if (!opened) this.findRefusal();
    };
  }

  close() {
    if (this.socket) {
      this.socket.onopen = this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
      this.socket = null;
    }
    this.retryAt = pageTime() + (this.refusal ? REFUSED_RETRY_SECONDS : RETRY_SECONDS);
    if (this.live) this.lose();
  }

  lose() {
    this.live = false;
    this.listener.lost("");
  }

  // A browser does not say why a WebSocket failed. The box gives the same reason for the page.
  async findRefusal() {
    if (this.asking) return;
    this.asking = true;
    const request = new AbortController();
    setTimeout(() => request.abort(), 1000 * SILENT_SECONDS);
    try {
      const response = await fetch(location.href, { signal: request.signal });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      this.refusal = response.ok ? "" : page.getElementById("reason").textContent;
      this.blockedAttempts = response.ok ? this.blockedAttempts + 1 : 0;
    } catch {
      this.refusal = "";
      this.blockedAttempts = 0;
    }
    this.asking = false;
    if (!this.live) this.showWhyLost();
  }

  showWhyLost() {
    this.listener.lost(this.refusal);
    const address = this.blockedAttempts >= BLOCKED_ATTEMPTS && addressByName();
    if (address) this.listener.blocked(address);
  }

  take(message) {
    this.heardAt = pageTime();
    this.lists = message.lists ?? this.lists; // They come once, perhaps in a status too old to show.
    if (message.type === "pong") {
      this.clock.add(message.ping, message.time, this.heardAt);
    } else if (message.type === "hello") {
      this.listener.hello(message);
    } else if (message.type === "answer") {
      this.unanswered.get(message.id)?.settle(!message.error);
      this.unanswered.delete(message.id);
      if (message.error) this.listener.refused(message.error);
    } else if (this.clock.ready && this.hostTime - message.time < STALE_SECONDS) {
      this.live = true;
      this.statusTime = message.time;
      this.listener.status({ ...message, lists: this.lists });
    }
  }
}
