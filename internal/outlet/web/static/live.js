// The event stream, and whether what it last said can still be called live.

import { HTTPError, request } from "./api.js";

/** @import {Bed, Snapshot} from "./types.js" */

// The server sends an event each second.
const STALE_MS = 5000;
const RETRY_MS = 2000;

/** @typedef {{wall: number, steady: number}} Moment */

/** @returns {Moment} */
const moment = () => ({ wall: Date.now(), steady: performance.now() });

/**
 * The wall clock may be set back, and the steady one may stop while a phone sleeps.
 * @param {Moment} then
 */
const since = (then) => Math.max(Date.now() - then.wall, performance.now() - then.steady);

const relay = new MessageChannel();

/**
 * In a hidden tab, Chromium runs an interval, or a timer that a timer set, only once a minute.
 * So each timer is set by a message.
 * @param {() => void} tick
 */
function eachSecond(tick) {
  relay.port1.onmessage = () => setTimeout(() => {
    relay.port2.postMessage(null);
    tick();
  }, 1000);
  relay.port2.postMessage(null);
}

export class Live {
  /** @type {Snapshot | null} the latest, however old */
  snapshot = null;
  signedOut = false;

  /** @type {EventSource | null} */
  #source = null;
  #bed = "";
  #heard = moment();
  #tried = moment();
  #changed;

  /** @param {(fresh: Snapshot | null) => void} changed called for each event, and each second without one */
  constructor(changed) {
    this.#changed = changed;
    eachSecond(() => this.#check());
    document.addEventListener("visibilitychange", () => this.#check());
  }

  get lost() {
    return since(this.#heard) > STALE_MS;
  }

  /**
   * Connects, asking for the traces of a bed, or with "" of none.
   * @param {string} bed
   */
  watch(bed) {
    if (this.#source && bed === this.#bed) return;
    this.#bed = bed;
    this.#connect();
  }

  #connect() {
    this.#source?.close();
    const source = new EventSource(`api/v1/live?bed=${encodeURIComponent(this.#bed)}`);
    const opened = moment();
    this.#source = source;
    this.#tried = opened;
    source.onmessage = (event) => {
      /** @type {Snapshot} */
      const snapshot = JSON.parse(event.data);
      // An event that sat in a buffer is as old as one that never came.
      if (since(opened) - snapshot.elapsed_ms > STALE_MS) {
        this.#connect();
        return;
      }
      this.snapshot = snapshot;
      this.signedOut = false;
      this.#heard = moment();
      this.#changed(snapshot);
    };
    source.onerror = () => {
      source.close();
      request("api/v1/alerts?state=open").catch((error) => {
        this.signedOut = error instanceof HTTPError && error.status === 401;
      });
    };
  }

  #check() {
    const closed = this.#source?.readyState === EventSource.CLOSED;
    if (closed ? since(this.#tried) > RETRY_MS : this.lost && since(this.#tried) > STALE_MS) this.#connect();
    if (since(this.#heard) > 1500) this.#changed(null);
  }

  /** Returns the beds, with nothing measured left in them if the stream is lost. */
  beds() {
    const beds = this.snapshot?.beds ?? [];
    return this.lost ? beds.map(blank) : beds;
  }
}

/**
 * @param {Bed} bed
 * @returns {Bed}
 */
function blank({ bed, name, time, time_zone, simulated, alerts, weight, infant, born, gestation_weeks, limits, control }) {
  return {
    bed, name, time, time_zone, simulated, alerts, infant, born, gestation_weeks, limits, control,
    watch: null,
    standby: null,
    weight: weight && { quality: null, settles_presence: false },
    past_limit: false,
    presence: "unknown",
    stage: "unknown",
    stage_since: null,
    confidence: null,
    sleep_probability: null,
    do_not_disturb: false,
    sleep_today_min: null,
    heart_rate: null,
    heart_rate_source: null,
    breathing_rate: null,
    moving: null,
    quality: { mattress: null, ecg: null },
    reasons: { stage: "offline", heart_rate: "offline", breathing_rate: "offline" },
  };
}
