// A value that this page has asked the box for, and that the status may not show yet. The next
// press builds on it, so each of several quick presses counts, however slow the link is.

const ECHO_MS = 1000; // How long after the box's answer the status may still have the old value.

export class Asked {
  constructor() {
    this.requests = []; // Oldest first, each as { value, until }.
  }

  // The newest value that was asked for, or else the one that the box reports.
  or(reported) {
    this.requests = this.requests.filter(({ until }) => performance.now() < until);
    return this.requests.length ? this.requests[this.requests.length - 1].value : reported;
  }

  // `answer` is the promise that `Connection.command` returns.
  async add(value, answer) {
    const request = { value, until: Infinity };
    this.requests.push(request);
    request.until = (await answer) ? performance.now() + ECHO_MS : 0;
  }
}
