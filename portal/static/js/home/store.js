// What is kept on the phone: the outbox in IndexedDB, and what the offline page needs to know of the patient.
import { site } from "./server.js";

const DATABASE = "breathline";
const DATABASE_VERSION = 1;
const PROFILE_FORMAT = 1;
const PROFILE_KEY = "/profile";

// Where the browser refuses to store (a full disk, some private modes), items last only as long as the page.
export const unsaved = new Map();
addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());

const settled = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = request.oncomplete = () => resolve(request.result);
    request.onerror = request.onabort = () => reject(request.error);
  });

async function inOutbox(mode, work) {
  const opening = indexedDB.open(DATABASE, DATABASE_VERSION);
  opening.onupgradeneeded = () =>
    opening.result.createObjectStore("outbox", { keyPath: "id" }).createIndex("patient", "patient");
  const database = await settled(opening);
  try {
    const transaction = database.transaction("outbox", mode, { durability: "strict" });
    const request = work(transaction.objectStore("outbox"));
    await settled(transaction);
    return request.result;
  } finally {
    database.close();
  }
}

export async function saveItem(item) {
  try {
    await inOutbox("readwrite", (outbox) => outbox.put(item));
    unsaved.delete(item.id);
  } catch {
    unsaved.set(item.id, structuredClone(item));
  }
}

export async function deleteItem(id) {
  unsaved.delete(id);
  await inOutbox("readwrite", (outbox) => outbox.delete(id)).catch(() => {}); // At worst it is sent again.
}

/** Oldest first. `tooNew` says that a later release has changed the database, which is then left alone. */
export async function loadItems(patientId) {
  let tooNew = false;
  const stored = await inOutbox("readonly", (outbox) => outbox.index("patient").getAll(patientId)).catch((error) => {
    tooNew = error?.name === "VersionError";
    return [];
  });
  const items = [...stored.filter((item) => !unsaved.has(item.id)), ...unsaved.values()];
  return { items: items.sort((a, b) => Date.parse(a.takenAt) - Date.parse(b.takenAt)), tooNew };
}

export async function saveProfile(profile) {
  const content = new Response(JSON.stringify({ ...profile, format: PROFILE_FORMAT }));
  await window.caches?.open(site.profile_cache).then((cache) => cache.put(PROFILE_KEY, content)).catch(() => {});
}

export async function forgetProfile() {
  await window.caches?.delete(site.profile_cache).catch(() => {});
}

/** The page's own, or on the offline page the one last saved; null after signing out. */
export async function loadProfile() {
  const inPage = document.getElementById("profile");
  if (inPage) return JSON.parse(inPage.textContent);
  const saved = await window.caches?.match(PROFILE_KEY, { cacheName: site.profile_cache }).catch(() => null);
  const profile = await saved?.json();
  return profile?.format === PROFILE_FORMAT ? profile : null;
}
