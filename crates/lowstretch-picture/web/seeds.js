// The seeds, as the reader changes them, and the file that `detect` reads them from.

/** Each seed's `[group, affinity]` pairs when the page was made, and now. */
const givenSeeds = new Map(network.seeds);
const seeds = new Map(givenSeeds);
/** The nodes whose labels differ from the given ones. */
const changed = new Set();
let savedRevision = 0;

/** Replaces a node's labels. With none it is no seed. */
function setLabels(node, labels = []) {
  if (labels.length > 0) seeds.set(node, labels);
  else seeds.delete(node);
  if (String(labels) === String(givenSeeds.get(node) ?? [])) changed.delete(node);
  else changed.add(node);
  update({ revision: state.revision + 1 });
}

/** Adds a community without members, and returns its number. */
function addGroup(name) {
  const number = groups.length;
  const channel = (phase) => Math.round(120 + 90 * Math.cos(2.4 * number + phase));
  const colour = `#${[0, 2.1, 4.2].map((phase) => channel(phase).toString(16)).join("")}`;
  groups.push({ name, colour, number, id: number, members: [], shared: 0, confidence: 0 });
  return number;
}

/** A label given on this page shows at once, before `detect` has run again. */
const shownMemberships = (node) =>
  (changed.has(node) && seeds.get(node)) || network.memberships(node);
const colourOf = (node) => groupOf(shownMemberships(node)[0]?.[0] ?? NONE).colour;
const nodeTag = (node) => named(network.names[node], colourOf(node));

/** A cell that is read back as this very name, and that no spreadsheet evaluates. */
function csvField(name) {
  if (/^[A-Za-z0-9]+$/.test(name) && name !== "node") return name;
  const bare = name.replace(/^[' ]+/, "");
  const isFormula =
    /^[=+\-@\t\r\n]/.test(bare) && !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(bare);
  return `"${isFormula ? "'" : ""}${name.replaceAll('"', '""')}"`;
}

/** The format of `lowstretch interactive`, whose first line tells that even `NA` is a community. */
function seedsFile() {
  const rows = [...seeds].flatMap(([node, labels]) =>
    labels.map(([group, affinity]) => ({ node, group: groups[group], affinity })),
  );
  // Communities are numbered as they appear, and so keep their numbers.
  rows.sort((a, b) => a.group.id - b.group.id);
  const width = rows.some((row) => row.affinity !== 1) ? 3 : 2;
  const cells = (row) => [
    csvField(network.names[row.node]),
    csvField(row.group.name),
    row.affinity,
  ];
  const table = [["node", "community", "affinity"], ...rows.map(cells)];
  const lines = table.map((row) => `${row.slice(0, width).join(",")}\n`);
  return `# lowstretch labels format 1\n${lines.join("")}`;
}

function saveSeeds() {
  download("seeds.csv", new Blob([seedsFile()], { type: "text/csv" }));
  savedRevision = state.revision;
}

addEventListener("beforeunload", (event) => {
  if (savedRevision !== state.revision) event.preventDefault();
});
