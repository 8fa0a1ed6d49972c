// Runs on the audio thread. Input 0 is the raw sound; input 1 is the band in which breath is loud.
class Capture extends AudioWorkletProcessor {
  samples = new Float32Array(1024);
  filled = 0;
  energy = 0;
  running = true;

  constructor() {
    super();
    this.port.onmessage = () => (this.running = false);
  }

  process([[raw], [band]]) {
    for (let index = 0; index < (raw?.length ?? 0); index++) {
      this.samples[this.filled++] = raw[index];
      this.energy += (band?.[index] ?? 0) ** 2;
      if (this.filled === this.samples.length) {
        this.port.postMessage({ samples: this.samples, power: this.energy / this.filled });
        this.filled = this.energy = 0;
      }
    }
    return this.running;
  }
}
registerProcessor("capture", Capture);
