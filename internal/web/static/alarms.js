// The banners: one for each open alert, on whichever bed.

import { reasonOf, request } from "./api.js";
import { find, setIcon, setText, showList } from "./dom.js";
import { PRIORITIES, addressOf, clock, fullNameOf, standing } from "./words.js";

/** @import {Alert, Bed} from "./types.js" */

/**
 * Ranks an alert: by priority, then unanswered before answered, then ongoing before over.
 * @param {Alert} alert
 */
export function rank(alert) {
  return { high: 12, medium: 8, low: 4 }[alert.priority] + (alert.state === "raised" ? 2 : 0) + (alert.ongoing ? 1 : 0);
}

/**
 * Returns the tone that the beds call for. Notices are silent, and a high alarm
 * whose cause has passed waits with the gentler tone.
 * @param {Bed[]} beds
 */
export function urgencyOf(beds) {
  const calling = beds.flatMap((bed) => bed.alerts).filter((a) => a.state === "raised" && a.priority !== "low");
  if (calling.some((a) => a.priority === "high" && a.ongoing)) return "high";
  return calling.length > 0 ? "medium" : null;
}

/**
 * Shows the banners, and returns the title of the most urgent alarm, if any.
 * @param {Bed[]} beds
 * @param {Bed | undefined} shown the bed on show
 * @param {boolean} lost whether the alerts are only the last known
 */
export function showAlarms(beds, shown, lost) {
  const open = beds
    .flatMap((bed) => bed.alerts.map((alert) => ({ bed, alert })))
    // On a ward, what needs no answer stays on its tile, and leaves the top to what does.
    .filter(({ bed, alert }) => bed === shown || (alert.state === "raised" && alert.priority !== "low"))
    .sort((a, b) => rank(b.alert) - rank(a.alert) || Date.parse(a.alert.since) - Date.parse(b.alert.since));

  showList(find("#alarms"), "#alarm-template", open, ({ alert }) => alert.id, (banner, { bed, alert }) => {
    const raised = alert.state === "raised";
    banner.className = `banner ${alert.priority} ${alert.state} ${alert.ongoing ? "ongoing" : "over"}`;
    setIcon(banner, alert.priority);
    find("a", banner).setAttribute("href", addressOf(bed));
    setText(find("strong", banner), beds.length > 1 ? `${standing(alert)}: ${fullNameOf(bed)}` : standing(alert));
    setText(find(".message", banner), alert.message);

    if (!raised) delete banner.dataset.failure;
    const details = [PRIORITIES[alert.priority], `${alert.ongoing ? "since" : "at"} ${clock(alert.since, bed.time_zone)}`];
    if (!raised) details.push("acknowledged");
    if (lost) details.push("last known");
    setText(find(".detail", banner), banner.dataset.failure ?? details.join(" · "));

    const button = find("button", banner);
    button.hidden = !raised || lost;
    button.onclick = () => acknowledge(banner, alert);
  });
  const first = open.find(({ alert }) => alert.priority !== "low");
  return first && standing(first.alert);
}

/**
 * The banner changes only once the server says that the alert has.
 * @param {HTMLElement} banner
 * @param {Alert} alert
 */
async function acknowledge(banner, alert) {
  const button = find("button", banner);
  button.toggleAttribute("disabled", true);
  delete banner.dataset.failure;
  try {
    await request(`api/v1/alerts/${encodeURIComponent(alert.id)}/ack`, "POST");
    setTimeout(() => button.removeAttribute("disabled"), 2000);
  } catch (error) {
    banner.dataset.failure = `Not acknowledged: ${reasonOf(error)}.`;
    button.removeAttribute("disabled");
  }
}
