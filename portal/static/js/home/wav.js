const HEADER_BYTES = 44;

/** A 16-bit mono WAV file from pieces of sound at full scale -1..1. */
export function encodeWav(pieces, sampleRateHz) {
  const dataBytes = 2 * pieces.reduce((count, piece) => count + piece.length, 0);
  const view = new DataView(new ArrayBuffer(HEADER_BYTES + dataBytes));
  for (const [at, text] of [[0, "RIFF"], [8, "WAVEfmt "], [36, "data"]]) {
    new Uint8Array(view.buffer).set(new TextEncoder().encode(text), at);
  }
  const words = { 4: HEADER_BYTES - 8 + dataBytes, 16: 16, 24: sampleRateHz, 28: 2 * sampleRateHz, 40: dataBytes };
  const halfWords = { 20: 1, 22: 1, 32: 2, 34: 16 }; // PCM, one channel, bytes and bits in a sample.
  for (const [at, value] of Object.entries(words)) view.setUint32(Number(at), value, true);
  for (const [at, value] of Object.entries(halfWords)) view.setUint16(Number(at), value, true);

  let at = HEADER_BYTES;
  for (const piece of pieces) {
    for (const sample of piece) {
      view.setInt16(at, Math.max(-32768, Math.min(32767, Math.round(sample * 32768))), true);
      at += 2;
    }
  }
  return view.buffer;
}

export const wavFile = (content, name) => new File([content], name, { type: "audio/wav" });
