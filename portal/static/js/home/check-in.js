// Typed values, the oxygen level and the diary. Danger is judged here too, so that advice needs no connection.
import { ask, screenNamed, show } from "./markup.js";
import * as outbox from "./outbox.js";
import { after } from "./server.js";

const PATIENCE_MS = 5000;
const MUCH_WORSE = 2;
const TOO_BREATHLESS_TO_SPEAK = 3;
const BLOOD_IN_PHLEGM = 2;
const ZEROS = [0x660, 0x6f0, 0x966, 0x9e6, 0xe50, 0xff10]; // Arabic, Persian, Devanagari, Bengali, Thai, full width

let urgentShown = false; // The server repeats its advice with every answer.

/** The number in `text`, with a decimal point or comma and perhaps its unit. NaN for "35O", which is not 35. */
function numberIn(text) {
  const plain = [...text.trim()].map((sign) => {
    const zero = ZEROS.find((code) => sign.codePointAt(0) >= code && sign.codePointAt(0) <= code + 9);
    return zero ? sign.codePointAt(0) - zero : sign;
  });
  const bare = plain.join("").replace(/[,٫]/, ".").replace(/\s*(%|٪|l|l\/min|bpm)$/i, "");
  return /^[\d.]+$/.test(bare) ? Number(bare) : NaN;
}

/** Marks the first field whose number cannot be right, and returns its name, with "-mistaken" for a known mix-up. */
function findSlip(form) {
  const inputs = [...form.querySelectorAll("input[data-least]")].filter((input) => input.offsetParent);
  const slip = inputs.find(({ value, dataset }) => {
    if (!value.trim()) return "needed" in dataset;
    const number = numberIn(value);
    return !(number >= dataset.least && number <= dataset.most) || ("whole" in dataset && !Number.isInteger(number));
  });
  for (const input of inputs) input.setAttribute("aria-invalid", input === slip);
  if (!slip) return "";
  const number = numberIn(slip.value);
  const isMixUp = number >= slip.dataset.mistakenLeast && number <= slip.dataset.mistakenMost;
  return isMixUp ? `${slip.name}-mistaken` : slip.name;
}

/** Asks until the entry is stored, and resolves to it; to null when it is skipped. */
async function enter(name, toItem) {
  let problem = { slip: "", refusal: "" };
  for (;;) {
    const typed = await ask(name, problem);
    if (typed.choice === "skip") return null;
    problem = { slip: findSlip(screenNamed(name)), refusal: "" };
    if (problem.slip) continue;
    const item = toItem(typed);
    problem.refusal = await submit(item);
    if (!problem.refusal) return item;
  }
}

/** Resolves to the server's complaint about a value, if it has one; the form then still holds what was typed. */
async function submit(item) {
  await outbox.keep(item);
  const sending = outbox.send(item);
  if (!item.urgent) {
    show("sending");
    const { state, answer } = await Promise.race([sending, after(PATIENCE_MS, {})]);
    if (state === "refused" && item.kind !== "diary" && answer?.error?.code !== "no_consent" && answer?.error) {
      await outbox.discard(item);
      return Object.values(answer.error.fields).flat().join(" ") || answer.error.message;
    }
    if (answer?.advice?.level === "urgent" && !urgentShown) item.urgent = true;
  }
  urgentShown ||= item.urgent;
  if (item.urgent) await ask("urgent");
  else if (item.caution) await ask("caution", { about: item.caution });
  return "";
}

export function askValues(profile) {
  const form = screenNamed("values");
  const showFields = () => {
    for (const group of form.querySelectorAll("[data-source]")) group.hidden = group.dataset.source !== form.elements.source.value;
    form.elements.pef_l_min.toggleAttribute("data-needed", form.elements.source.value === "peak_flow_meter");
  };
  form.elements.source.value = profile.meter;
  form.onchange = showFields;
  showFields();
  return enter("values", ({ source, bronchodilator, fev1_l, fvc_l, pef_l_min }) => {
    const fields = { source, bronchodilator, pef_l_min, ...(source === "home_spirometer" && { fev1_l, fvc_l }) };
    const limits = Object.entries(profile.urgent_below[source] ?? {});
    const urgent = limits.some(([name, limit]) => numberIn(fields[name] ?? "") < limit);
    profile.meter = source;
    return outbox.newItem(profile.patient, "values", fields, { urgent });
  });
}

export function askOxygen(profile) {
  return enter("oxygen", ({ spo2_percent, pulse_bpm, on_oxygen }) => {
    const percent = Math.round(numberIn(spo2_percent));
    const flags = { urgent: percent < profile.urgent_below.spo2_percent, caution: percent <= profile.spo2_low_percent && "oxygen" };
    return outbox.newItem(profile.patient, "spo2", { spo2_percent, pulse_bpm, on_oxygen: Boolean(on_oxygen) }, flags);
  });
}

export async function askDiary(profile) {
  const forms = [...document.querySelectorAll("form[data-question]")];
  const answers = {};
  let slip = "";
  // Someone who cannot speak for lack of breath must not be asked seven more questions.
  for (let at = 0; at < forms.length && answers.breathlessness !== TOO_BREATHLESS_TO_SPEAK; ) {
    const { choice, number } = await ask(forms[at].dataset.screen, { slip });
    if (choice === "skip") return null;
    slip = choice === "back" ? "" : findSlip(forms[at]);
    if (choice === "back") at--;
    else if (!slip) answers[forms[at++].dataset.question] = numberIn(number ?? choice);
  }
  const fields = { questionnaire: "diary", version: Number(forms[0].dataset.version), answers };
  const urgent = answers.breathlessness === TOO_BREATHLESS_TO_SPEAK;
  const caution = answers.sputum_colour === BLOOD_IN_PHLEGM ? "blood" : answers.breathlessness === MUCH_WORSE && "much_worse";
  const item = outbox.newItem(profile.patient, "diary", fields, { urgent, caution });
  await submit(item);
  return item;
}
