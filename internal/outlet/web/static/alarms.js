// The banners: one for each open alert, on whichever bed.

import { HTTPError, reasonOf, request } from "./api.js";
import { find, setIcon, setText, showList } from "./dom.js";
import { addressOf } from "./place.js";
import { isSilent } from "./silent.js";
import { confirmsRemoval, physiological } from "./state.js";
import { clock } from "./times.js";
import { PRIORITIES, acknowledgement, fullNameOf, gatewayOf, nameOf, rateOf, standing, titleOf } from "./words.js";

/** @import {Alert, Bed} from "./types.js" */

/**
 * @typedef {object} Banner
 * @property {string} key
 * @property {Alert[]} alerts
 * @property {string} address
 * @property {string} title
 * @property {string} message
 * @property {string[]} details
 * @property {string} [rates] the bed's at this moment
 * @property {boolean} [confirms] its button also says that the infant is out
 */

const MOST_WARNINGS = 3;
const ACK_TIMEOUT_MS = 8000;

/**
 * Ranks an alert: by priority, then unanswered before answered, then ongoing before over. A drill gives way to any alarm.
 * @param {Alert} alert
 */
export function rank(alert) {
  const base = alert.cause === "drill" ? 4 : { high: 12, medium: 8, low: 0 }[alert.priority];
  return base + (alert.state === "raised" ? 2 : 0) + (alert.ongoing ? 1 : 0);
}

/** @param {Bed[]} beds */
const calling = (beds) => beds.flatMap((bed) => bed.alerts).filter((a) => a.state === "raised" && a.priority !== "low");

/**
 * Names each episode that waits for an answer.
 * @param {Bed[]} beds
 */
export const callsOf = (beds) => calling(beds).map((a) => `${a.id} ${a.episode}`);

/**
 * Returns the tone that the beds call for. Notices are silent, and a high alarm
 * whose cause has passed waits with the gentler tone.
 * @param {Bed[]} beds
 */
export function urgencyOf(beds) {
  const alerts = calling(beds);
  if (alerts.some((a) => a.priority === "high" && a.ongoing)) return "high";
  return alerts.length > 0 ? "medium" : null;
}

/**
 * Shows the banners, and returns the title of the most urgent alarm, if any.
 * @param {Bed[]} beds
 * @param {Bed | undefined} shown the bed on show
 * @param {number} now the server's time
 * @param {boolean} lost whether the connection is
 */
export function showAlarms(beds, shown, now, lost) {
  const open = beds
    .flatMap((bed) => bed.alerts.map((alert) => ({ bed, alert })))
    // On a ward, what needs no answer stays on its tile, and leaves the top to what does.
    .filter(({ bed, alert }) => bed === shown || (alert.state === "raised" && alert.priority !== "low"))
    .sort((a, b) => rank(b.alert) - rank(a.alert) || Date.parse(a.alert.since) - Date.parse(b.alert.since));

  // A failing broker raises a warning at every bed. They must not bury an alarm about an infant.
  const warnings = open.filter(({ bed, alert }) => bed !== shown && alert.priority === "medium" && !physiological(alert));
  const folded = new Set(warnings.length > MOST_WARNINGS ? warnings : []);
  const banners = open.flatMap((item) => {
    if (!folded.has(item)) return [bannerOf(item.bed, item.alert, beds.length > 1, lost || isSilent(item.bed, now))];
    return item === warnings[0] ? [bannerOfAll(warnings.map(({ alert }) => alert))] : [];
  });
  showList(find("#alarms"), "#alarm-template", banners, (b) => b.key, (element, b) => fill(element, b, lost));
  return banners.find((b) => b.alerts[0].priority !== "low")?.title;
}

/**
 * @param {Bed} bed
 * @param {Alert} alert
 * @param {boolean} named whether there are other beds
 * @param {boolean} old whether the bed is no longer heard
 * @returns {Banner}
 */
function bannerOf(bed, alert, named, old) {
  const details = [alert.cause === "drill" ? "Only a test" : PRIORITIES[alert.priority], `${alert.ongoing ? "since" : "at"} ${clock(alert.since, bed.time_zone)}`];
  if (alert.episode > 1) details.push(`episode ${alert.episode}`);
  if (alert.state !== "raised") details.push(acknowledgement(alert));
  if (old) details.push("last known");
  return {
    key: alert.id,
    alerts: [alert],
    // While it lasts, the live traces matter more than the stored ones.
    address: alert.ongoing ? addressOf(bed) : addressOf(bed, { view: "moment", about: alert.id, at: alert.since }),
    title: named ? `${standing(alert)}: ${whereabouts(bed)}` : standing(alert),
    message: alert.message.replace(/(\d) /g, "$1\u00a0"), // a number stays with its unit
    details,
    rates: physiological(alert) && !old ? `Now: breathing ${rateOf(bed.breathing_rate)}, heart\u00a0${rateOf(bed.heart_rate)}` : "",
    confirms: confirmsRemoval(bed, alert),
  };
}

/**
 * Infants move, so a name alone does not say where to run.
 * @param {Bed} bed
 */
const whereabouts = (bed) => (gatewayOf(bed) || nameOf(bed) === bed.bed ? fullNameOf(bed) : `${bed.name} (${bed.bed})`);

/**
 * @param {Alert[]} alerts
 * @returns {Banner}
 */
function bannerOfAll(alerts) {
  const message = `${[...new Set(alerts.map(titleOf))].join(", ")}.`;
  return { key: "", alerts, address: "#", title: `${alerts.length} warnings`, message, details: ["See the tiles"] };
}

/**
 * @param {HTMLElement} element
 * @param {Banner} banner
 * @param {boolean} lost
 */
function fill(element, { alerts, address, title, message, details, rates = "", confirms = false }, lost) {
  const { priority, state, ongoing } = alerts[0];
  element.className = `banner ${priority} ${state} ${ongoing ? "ongoing" : "over"}`;
  element.classList.toggle("confirms", confirms);
  setIcon(element, priority);
  find("a", element).setAttribute("href", address);
  setText(find("strong", element), title);
  setText(find(".message", element), message);
  setText(find(".rates", element), rates);
  if (state !== "raised") delete element.dataset.failure;
  setText(find(".detail", element), element.dataset.failure ?? details.join(" · "));

  const button = find("button", element);
  button.hidden = state !== "raised" || lost;
  setText(button, confirms ? "Confirm: the infant is out" : priority === "low" ? "OK" : alerts.length > 1 ? "Acknowledge these" : "Acknowledge");
  // An answered banner makes way, so the second half of a double tap would land on the next.
  button.onclick = (tap) => tap.detail > 1 || acknowledge(element, alerts);
}

/**
 * The banner changes only once the server says that its alerts have.
 * @param {HTMLElement} element
 * @param {Alert[]} alerts
 */
async function acknowledge(element, alerts) {
  const button = find("button", element);
  button.toggleAttribute("disabled", true);
  delete element.dataset.failure;
  try {
    for (const { id } of alerts) {
      await request(`api/v1/alerts/${encodeURIComponent(id)}/ack`, {}, ACK_TIMEOUT_MS).catch((error) => {
        if (!(error instanceof HTTPError && error.status === 404)) throw error; // or it has cleared meanwhile
      });
    }
    setTimeout(() => button.removeAttribute("disabled"), 2000);
  } catch (error) {
    element.dataset.failure = `Not acknowledged: ${reasonOf(error)}.`;
    button.removeAttribute("disabled");
  }
}
