// Reads the columns that `src/page/encoding.rs` wrote.

async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Joins four planes of bytes, the lowest first, into 32-bit values. */
function fromPlanes(bytes) {
  const count = bytes.length / 4;
  const values = new Uint32Array(count);
  for (let rank = 0; rank < 4; rank++) {
    for (let at = 0; at < count; at++) values[at] |= bytes[rank * count + at] << (8 * rank);
  }
  return values;
}

async function readColumns() {
  const readers = {
    integers: fromPlanes,
    floats: (bytes) => new Float32Array(fromPlanes(bytes).buffer),
    json: (bytes) => JSON.parse(new TextDecoder().decode(bytes)),
  };
  const columns = {};
  for (const holder of document.querySelectorAll("[data-column]")) {
    const { column, kind } = holder.dataset;
    columns[column] = readers[kind](await inflate(holder.textContent));
  }
  return columns;
}
