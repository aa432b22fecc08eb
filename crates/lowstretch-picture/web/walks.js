// Estimates a node's affinities by their definition: a random walk from it ends at the first seed
// that it meets, and takes that seed's affinities.

const WALKS = 10_000;
/** The edges to look at between two pauses, and in all. */
const WALK_SLICE = 100_000;
const WALK_BUDGET = 50_000_000;

/** The place in the adjacency of a random edge of `node`, drawn by weight. */
function randomEdge(node) {
  const { offsets, weights } = network;
  const first = offsets[node];
  const end = offsets[node + 1];
  if (!weights) return first + Math.floor(Math.random() * (end - first));
  let rest = 0;
  for (let at = first; at < end; at++) rest += weights[at];
  rest *= Math.random();
  let at = first;
  while (at < end - 1 && (rest -= weights[at]) > 0) at++;
  return at;
}

/** Yields better and better estimates: the walks that have ended, and `[group, affinity]` pairs. */
function* estimateAffinities(start) {
  const { offsets, neighbours, weights } = network;
  const isSeed = new Uint8Array(network.count);
  for (const node of seeds.keys()) isSeed[node] = 1;
  const totals = new Map();
  let [node, walks, work] = [start, 0, 0];
  while (walks < WALKS && work < WALK_BUDGET && offsets[start] < offsets[start + 1]) {
    for (const pause = work + WALK_SLICE; work < pause && walks < WALKS;) {
      work += weights ? 1 + (offsets[node + 1] - offsets[node]) / 4 : 1;
      node = neighbours[randomEdge(node)];
      if (!isSeed[node]) continue;
      for (const [group, affinity] of seeds.get(node)) {
        totals.set(group, (totals.get(group) ?? 0) + affinity);
      }
      walks++;
      node = start;
    }
    const shares = [...totals].map(([group, total]) => [group, total / walks]);
    yield { walks, shares: shares.sort((a, b) => b[1] - a[1]) };
  }
}
