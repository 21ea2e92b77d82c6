// The service's event stream.

/** @import { ServerEvent } from "./types.js" */
import { API, parse } from "./api.js";

/** @type {Set<(event: ServerEvent) => void>} */
const listeners = new Set();

/**
 * Missed events are not sent again, so a listener reads its state afresh on "connected".
 * @param {AbortSignal} signal
 * @param {(event: ServerEvent) => void} listener
 */
export function onEvent(signal, listener) {
  if (signal.aborted) return;
  listeners.add(listener);
  signal.addEventListener("abort", () => listeners.delete(listener));
}

/** @param {(isConnected: boolean) => void} onState */
export function connect(onState) {
  /** @param {ServerEvent} event */
  const tell = (event) => listeners.forEach((listener) => listener(event));
  const source = new EventSource(`${API}events`);
  source.onmessage = (message) => tell(parse(message.data));
  source.onopen = () => {
    onState(true);
    tell({ type: "connected" });
  };
  source.onerror = () => {
    onState(false);
    source.close();
    setTimeout(() => connect(onState), 1500);
  };
}
