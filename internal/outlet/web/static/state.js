// What a bed's state means, in words that claim no more than was measured.

import { timeOfDay } from "./times.js";
import { NOTHING, gatewayOf, minutes } from "./words.js";

/** @import {Alert, Bed} from "./types.js" */

/** @type {Record<string, [words: string, icon: string]>} */
const STAGES = {
  wake: ["Awake", "wake"],
  active: ["Active sleep", "active"],
  quiet: ["Quiet sleep", "quiet"],
  light: ["Light sleep", "quiet"],
  deep: ["Deep sleep", "quiet"],
  other: ["Not in deep sleep", "active"],
};

/** @type {Record<string, string>} */
const QUALITIES = {
  ok: "Good",
  lost: "Lost",
  leads_off: "Lead off",
  flat: "Flat line",
  clipped: "Overloaded",
  offset: "Out of range",
  noisy: "Too noisy",
};

/** @type {Record<string, string>} */
const REASONS = {
  no_sensor: "no sensor",
  poor_signal: "no usable signal",
  moving: "hidden by movement",
  no_rhythm: "no rhythm found",
  offline: "no connection",
};

const SURE = Number(document.body.dataset.sure);

/** @param {number | null} probability */
const sure = (probability) => probability !== null && probability >= SURE;

/** @param {Alert} alert */
export const physiological = (alert) => ["no_breathing", "heart_rate_low", "heart_rate_high"].includes(alert.kind) && alert.cause !== "drill";

/** @param {Bed} bed */
export const inStandby = (bed) => bed.watch === "standby";

/** @param {Bed} bed */
export const discharged = (bed) => bed.standby?.reason === "discharged";

/** @param {Bed} bed */
export const controllable = (bed) => gatewayOf(bed) === "" || bed.control;

/** @param {Bed} bed */
export const whyNoControl = (bed) =>
  bed.alerts.some((alert) => alert.cause === "name_shared")
    ? `Two gateways have the name ${gatewayOf(bed)}. Until one is renamed, a ward can only watch and acknowledge.`
    : `Gateway ${gatewayOf(bed)} lets a ward only watch and acknowledge. For standby, notes, the log, short pauses and waveforms, use its own page, or set control = true under [mqtt] in its config.`;

/**
 * Says when a standby ends.
 * @param {Bed} bed
 * @param {number} now the server's time
 */
export function standbyOf(bed, now) {
  if (discharged(bed)) return "No alarms";
  const until = bed.standby?.until;
  if (!until) return "Until next laid down";
  return `${minutes(Math.max(1, Math.ceil((Date.parse(until) - now) / 60000)))} left, until ${timeOfDay(until, bed.time_zone)}`;
}

/** @param {Bed} bed */
export const offline = (bed) => bed.reasons.stage === "offline";

/**
 * Only a weight sensor knows that a cot is empty.
 * @param {Bed} bed
 */
const seemsEmpty = (bed) => bed.presence === "absent" && !bed.weight?.settles_presence;

/** @param {string | null} quality */
const dead = (quality) => quality === null || ["lost", "flat", "leads_off"].includes(quality);

/**
 * An older gateway does not say, so its channels are judged here.
 * @param {Bed} bed
 */
export const unwatched = (bed) => (bed.watch ? bed.watch === "not_watching" : dead(bed.quality.mattress ?? bed.quality.ecg));

/**
 * Reports whether acknowledging an alert is also a person's word that the cot is empty.
 * @param {Bed} bed
 * @param {Alert} alert
 */
export function confirmsRemoval(bed, alert) {
  const measured = alert.kind !== "no_breathing" && typeof bed.heart_rate === "number"; // by the ECG, wherever the infant is
  return alert.ongoing && (alert.cause === "seems" || (seemsEmpty(bed) && ((physiological(alert) && !measured) || alert.kind === "left_cot")));
}

/** @param {Bed} bed */
const intruded = (bed) => bed.presence === "present" || bed.alerts.some((a) => a.cause === "not_admitted" && a.ongoing);

/**
 * Returns the headline of a bed. A sleep stage would reassure, so it gives way to
 * any alarm, to a rate past a limit and to a bed that is not watched.
 * @param {Bed} bed
 * @returns {{words: string, icon: string, staged?: boolean, doubt?: string}}
 */
export function headline(bed) {
  const alarms = bed.alerts.filter((a) => a.priority !== "low" && a.cause !== "drill");
  if (offline(bed)) return { words: "Not known", icon: "offline" };
  if (alarms.some((a) => a.priority === "high" || physiological(a))) return { words: "Check the infant", icon: "high" };
  if (unwatched(bed)) return { words: "Not watching", icon: "unwatched" };
  if (discharged(bed) && intruded(bed)) return { words: "Somebody is in the cot", icon: "unwatched" };
  if (inStandby(bed)) return { words: discharged(bed) ? "Nobody admitted" : "Standby", icon: "standby" };
  if (bed.past_limit) return { words: "Rate past a limit", icon: "medium" };
  if (bed.presence === "absent") return { words: seemsEmpty(bed) ? "Cot seems empty" : "Cot is empty", icon: "absent", staged: bed.stage === "absent" };
  const stage = STAGES[bed.stage];
  if (stage && alarms.length === 0) {
    if (sure(bed.confidence)) return { words: stage[0], icon: stage[1], staged: true };
    if (sure(bed.sleep_probability)) return { words: "Asleep", icon: "asleep", doubt: "stage not clear" };
    return { words: "Not sure", icon: "unknown", doubt: "of the sleep stage" };
  }
  return { words: bed.presence === "present" ? "In the cot" : "Not known yet", icon: alarms.length > 0 ? "medium" : "unknown" };
}

/**
 * Returns what goes under the headline: why the bed is not watched, when its standby ends, how long it has been in its stage, what is in doubt, or "".
 * @param {Bed} bed
 * @param {number} now the server's time
 */
export function byline(bed, now) {
  if (unwatched(bed) && !offline(bed)) return dead(bed.quality.mattress ?? bed.quality.ecg) ? "No signal" : "The signal cannot be read";
  if (discharged(bed) && intruded(bed)) return "Not watched until admitted";
  if (inStandby(bed)) return standbyOf(bed, now);
  const { staged, doubt } = headline(bed);
  if (!staged || bed.stage_since === null) return doubt ?? "";
  const passed = Math.floor((now - Date.parse(bed.stage_since)) / 60000);
  return passed < 1 ? "just now" : `for ${minutes(passed)}`;
}

/** @param {Bed} bed */
export const hushed = (bed) => bed.do_not_disturb && bed.presence !== "absent" && Boolean(headline(bed).staged);

/** @param {Bed} bed */
export function presenceOf(bed) {
  if (bed.presence === "absent") return seemsEmpty(bed) ? "Seems empty" : "Empty";
  return bed.presence === "present" ? "Occupied" : NOTHING;
}

/**
 * @param {Bed} bed
 * @param {string | null} quality
 * @returns {{words: string, poor: boolean}}
 */
export function signalOf(bed, quality) {
  if (quality === null) return { words: offline(bed) ? NOTHING : "No sensor", poor: false };
  return { words: QUALITIES[quality] ?? quality, poor: quality !== "ok" && !inStandby(bed) };
}

/** @param {Bed} bed */
export const breathless = (bed) => bed.alerts.some((a) => a.kind === "no_breathing" && physiological(a) && a.ongoing);

/**
 * A sound film may give nothing but noise, so it is "Good" only while it shows the infant.
 * @param {Bed} bed
 */
export function mattressSignalOf(bed) {
  if (bed.quality.mattress !== "ok") return signalOf(bed, bed.quality.mattress);
  if (bed.presence === "absent") return { words: "Nothing felt", poor: false };
  if (bed.presence !== "present" || unwatched(bed)) return { words: "Nothing recognised", poor: !inStandby(bed) };
  return { words: breathless(bed) ? "Connected" : "Good", poor: false };
}

/**
 * @param {Bed} bed
 * @param {string | null} reason
 */
export function whyUnknown(bed, reason) {
  if (reason === "absent") return seemsEmpty(bed) ? "the cot seems empty" : "the cot is empty";
  return REASONS[reason ?? ""] ?? "not known";
}
