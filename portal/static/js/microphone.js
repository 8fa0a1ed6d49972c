// Raw sound from the microphone, with the browser's voice processing off. Knows nothing of pages or tests.
//
//   const microphone = await openMicrophone();   // call it straight from a tap, for Safari
//   await microphone.listen(({ samples, levelDb, timeS }) => timeS > 2);   // about 45 times a second, until true
//   microphone.close();
//
// Both reject with a MicrophoneError.

const VOICE_PROCESSING = ["autoGainControl", "noiseSuppression", "echoCancellation"];
const BREATH_BAND_HZ = { highpass: 125, lowpass: 3400 };
const STALL_CHECK_MS = 2000;
const CAUSES = {
  NotAllowedError: "denied",
  SecurityError: "denied",
  NotFoundError: "missing",
  OverconstrainedError: "missing",
  NotReadableError: "busy",
  AbortError: "busy",
};

/** `reason` is "insecure", "unsupported", "denied", "missing", "busy" or "interrupted". */
export class MicrophoneError extends Error {
  constructor(reason) {
    super(`microphone: ${reason}`);
    this.reason = reason;
  }
}

const loadWorklet = (context) => context.audioWorklet.addModule(new URL("microphone-worklet.js", import.meta.url));

// Each new context fetches the worklet again. With no service worker to answer, this one outlasts a lost connection.
const spare = window.AudioWorkletNode && !navigator.serviceWorker?.controller ? new AudioContext() : null;
const spareLoaded = spare && loadWorklet(spare).then(() => true, () => false);
spare?.suspend();

const release = (context) => (context === spare ? context.suspend() : context.close()).catch(() => {});

export async function openMicrophone() {
  if (!window.isSecureContext) throw new MicrophoneError("insecure");
  if (!navigator.mediaDevices?.getUserMedia || !window.AudioWorkletNode) throw new MicrophoneError("unsupported");
  let context = new AudioContext(); // Made in the tap, as Safari wants.
  context.resume().catch(() => {});
  let stream;
  try {
    await loadWorklet(context).catch(async (error) => {
      if (!(await spareLoaded)) throw new Error("no worklet", { cause: error });
      release(context);
      context = spare;
      context.resume().catch(() => {});
    });
    const audio = Object.fromEntries(VOICE_PROCESSING.map((name) => [name, false]));
    stream = await navigator.mediaDevices.getUserMedia({ audio });
    return new Microphone(context, stream);
  } catch (error) {
    stream?.getTracks().forEach((track) => track.stop());
    release(context);
    throw new MicrophoneError(CAUSES[error.name] ?? "unsupported");
  }
}

class Microphone {
  #context;
  #track;
  #source;
  #capture;
  #wakeLock;

  constructor(context, stream) {
    this.#context = context;
    [this.#track] = stream.getAudioTracks();
    this.sampleRateHz = context.sampleRate;
    /** What the browser says it really does; a missing setting is unknown. */
    this.settings = this.#track.getSettings();
    this.label = this.#track.label;

    // "discrete" takes the first channel. Mixing would halve the level where only the left one is filled.
    const mono = { channelCount: 1, channelCountMode: "explicit", channelInterpretation: "discrete" };
    this.#capture = new AudioWorkletNode(context, "capture", { numberOfInputs: 2, ...mono });
    this.#source = context.createMediaStreamSource(stream);
    this.#source.connect(this.#capture, 0, 0);
    Object.entries(BREATH_BAND_HZ)
      .reduce((node, [type, frequency]) => node.connect(new BiquadFilterNode(context, { type, frequency })), this.#source)
      .connect(this.#capture, 0, 1);
    this.#capture.connect(context.destination); // Silent, but some browsers run only what leads to the speaker.
    this.#wakeLock = navigator.wakeLock?.request("screen").catch(() => null);
  }

  /** "unprocessed", "processed", or "unconfirmed" where the browser does not report every setting. */
  get processing() {
    const states = VOICE_PROCESSING.map((name) => this.settings[name]);
    if (states.some(Boolean)) return "processed";
    return states.includes(undefined) ? "unconfirmed" : "unprocessed";
  }

  /** Calls `hear` with each piece of sound until it returns true. `timeS` counts samples, not the clock. */
  listen(hear) {
    const watching = new AbortController();
    let watchdog;
    return new Promise((resolve, reject) => {
      const interrupt = () => reject(new MicrophoneError("interrupted"));
      const watch = (target, name, isBad = () => true) =>
        target.addEventListener(name, () => isBad() && interrupt(), { signal: watching.signal });
      watch(this.#track, "ended");
      watch(this.#track, "mute");
      watch(this.#context, "statechange", () => this.#context.state !== "running");
      watch(document, "visibilitychange", () => document.hidden); // Phones record silence in the background.

      let count = 0;
      let emptyChecks = 0;
      watchdog = setInterval(() => ++emptyChecks > 2 && interrupt(), STALL_CHECK_MS);
      this.#capture.port.onmessage = ({ data: { samples, power } }) => {
        emptyChecks = 0;
        count += samples.length;
        if (hear({ samples, levelDb: 10 * Math.log10(power + 1e-12), timeS: count / this.sampleRateHz })) resolve();
      };
    }).finally(() => {
      this.#capture.port.onmessage = () => {};
      clearInterval(watchdog);
      watching.abort();
    });
  }

  close() {
    this.#track.stop();
    this.#source.disconnect();
    this.#capture.disconnect();
    this.#capture.port.postMessage("stop");
    release(this.#context);
    this.#wakeLock?.then((lock) => lock?.release());
  }
}
