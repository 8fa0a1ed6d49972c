// One sitting: a test, the oxygen level and the diary, then the result. The same page also serves offline.
import { askDiary, askOxygen, askValues } from "./check-in.js";
import { guidedTest, isSafeToBlow } from "./guided-test.js";
import { fill, show } from "./markup.js";
import * as outbox from "./outbox.js";
import { after, site } from "./server.js";
import { loadProfile, saveProfile } from "./store.js";

const SENDING_PATIENCE_MS = 15_000;

const sentIds = new Set();
outbox.events.addEventListener("sent", ({ detail }) => sentIds.add(detail.item.id));
document.querySelector("main").addEventListener("submit", (event) => event.preventDefault());
// A shaky double tap must not answer the next question too.
document.addEventListener("click", (event) => event.detail > 1 && event.target.closest("button") && event.preventDefault());

const todayIn = (timeZone) => new Date().toLocaleDateString("sv", { timeZone }); // Swedish dates are ISO dates.

async function sit(task, profile) {
  const today = todayIn(profile.time_zone);
  const made = [];
  const step = async (name, askFor) => {
    const item = await askFor(profile);
    if (!item) return;
    made.push(item);
    profile.done_on[name] = today;
    await saveProfile(profile);
  };
  if (task === "test") await step("test", guidedTest);
  if (task === "values" && (await isSafeToBlow())) await step("test", askValues);
  const oxygenDue = profile.asks.spo2 && (task !== "check_in" || profile.done_on.spo2 !== today);
  if (task === "oxygen" || oxygenDue) await step("spo2", askOxygen);
  const diaryDue = task !== "oxygen" && profile.asks.diary && profile.done_on.diary !== today;
  if (task === "check_in" || diaryDue) await step("diary", askDiary);
  await finish(made, profile.patient);
}

async function finish(made, patient) {
  const test = made.find((item) => ["test", "values"].includes(item.kind));
  const leave = () => location.replace(test ? site.result.replace(site.any_id, test.id) : site.today);
  const allSent = () => made.every((item) => sentIds.has(item.id));
  if (!allSent()) {
    show("sending");
    await Promise.race([outbox.sendAll(patient), after(SENDING_PATIENCE_MS)]);
  }
  if (allSent()) return leave();
  show("kept");
  outbox.events.addEventListener("sent", () => allSent() && leave());
}

function showOfflineStart(profile) {
  const today = profile && todayIn(profile.time_zone);
  const doneToday = (name) => Boolean(profile) && profile.done_on[name] === today;
  const usesMeter = Boolean(profile?.uses_meter);
  show("offline", { known: Boolean(profile), usesMeter, testDone: doneToday("test"), diaryDone: doneToday("diary") });
}

async function start() {
  const profile = await loadProfile();
  const plan = profile?.plan ?? { when_well: "", when_worse: "", when_urgent: "", contact: "" };
  fill(document, { ...plan, hasPlan: Object.values(plan).some(Boolean) });
  const task = Object.keys(site.tasks).find((name) => site.tasks[name] === location.pathname);
  if (profile && task) await sit(task, profile);
  else showOfflineStart(profile);
}

start().catch((error) => {
  show("broken");
  throw error;
});
