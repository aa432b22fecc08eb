// Labelling: the queue of suggested nodes, the list of changes, and the controls for one node.

const QUEUE_LENGTH = 8;
const MOST_CHOICES = 5;
const skipped = new Set();
/** Whether a label joins a node's others, and does not replace them. */
let keepsLabels = false;

/** The suggestions that are still open, and after them the most doubtful nodes, and then the hubs. */
function openNodes() {
  const open = new Set();
  for (const nodes of [network.suggestions, doubtful, byDegree]) {
    for (const node of nodes) {
      if (open.size === QUEUE_LENGTH) break;
      if (!seeds.has(node) && !skipped.has(node)) open.add(node);
    }
  }
  return [...open];
}

/** While the reader works through the queue, the next node comes up by itself. */
function goOn() {
  const wasQueued = state.tab === "labelling" && state.queue.includes(state.node);
  update({ queue: openNodes() });
  if (!wasQueued || state.queue.length === 0) return;
  goToNode(state.queue[0]);
  byId("community").focus({ preventScroll: true });
}

function label(node, group) {
  const others = keepsLabels ? (seeds.get(node) ?? []).filter((held) => held[0] !== group) : [];
  setLabels(node, [...others, [group, 1]]);
  if (keepsLabels) update({ queue: openNodes() });
  else goOn();
}

function relabel(node, labels) {
  setLabels(node, labels);
  update({ queue: openNodes() });
}

/** A name without regard to case, accents and spacing. */
const folded = (name) =>
  name
    .normalize("NFKD")
    .replace(/[\p{M}\s]/gu, "")
    .toLowerCase();

/** The communities to offer: those that start with what was typed, or else the node's likeliest. */
function choicesFor(node, typed) {
  if (typed === "") {
    const rivals = (network.likeliest ?? network.affinities)?.(node) ?? [];
    const near = [network.memberships(node), rivals].flat();
    const added = groups.slice(network.groups.length).map((group) => group.number);
    const around = neighboursOf(node).slice(0, 50);
    const numbers = [
      ...near.slice(0, 3).map(([group]) => group),
      ...added.slice(-2),
      ...Array.from(around, (other) => network.home[other]).filter((group) => group !== NONE),
      ...groups.slice(0, MOST_CHOICES).map((group) => group.number),
    ];
    return [...new Set(numbers)].map(groupOf);
  }
  const wanted = folded(typed);
  const rank = ({ name }) => (name === typed ? 0 : folded(name) === wanted ? 1 : 2);
  const matching = groups.filter((group) => folded(group.name).startsWith(wanted));
  return matching.sort((a, b) => rank(a) - rank(b));
}

/** Buttons for the likely communities, and a field for any other. Enter presses the first button. */
function labelControls(node) {
  const chips = element("div", { id: "choices", className: "chips" });
  const offer = () => {
    const typed = field.value.trim();
    const choices = choicesFor(node, typed).slice(0, MOST_CHOICES);
    const chip = ({ number }) =>
      element("button", { onclick: () => label(node, number) }, groupTag(number));
    chips.replaceChildren(...choices.map(chip));
    if (typed !== "" && choices[0]?.name !== typed) {
      const onclick = () => label(node, addGroup(typed));
      chips.append(element("button", { onclick }, element("bdi", {}, `New: ${printable(typed)}`)));
    }
    chips.firstChild?.classList.add("current");
  };
  const field = element("input", {
    id: "community",
    type: "text",
    placeholder: "Another or a new community",
    ariaLabel: "Community",
    autocomplete: "off",
    maxLength: 200,
    oninput: offer,
    onkeydown: onEnter(() => chips.firstChild?.click()),
  });
  offer();

  const skip = () => {
    skipped.add(node);
    goOn();
  };
  const onchange = (event) => (keepsLabels = event.target.checked);
  const keep = element("input", { id: "keep", type: "checkbox", checked: keepsLabels, onchange });
  const entry = element(
    "div",
    { className: "entry" },
    element("span", {}, field),
    state.queue.includes(node) && element("button", { id: "skip", onclick: skip }, "Skip"),
    seeds.has(node) && element("button", { id: "unlabel", onclick: () => relabel(node) }, "Remove"),
  );
  return [chips, entry, element("label", { className: "note" }, keep, " Allow several labels")];
}

function showQueue() {
  const chip = (node) => {
    const className = node === state.node ? "current" : "";
    return element("button", { className, onclick: () => goToNode(node) }, nodeTag(node));
  };
  const isSuggested = network.suggestions.includes(state.queue[0]);
  byId("queue-title").textContent = isSuggested ? "Most worth labelling" : "Least certain";
  byId("queue").replaceChildren(...state.queue.map(chip));
}

function showChanges() {
  const entry = (node) => {
    const onclick = () => relabel(node, givenSeeds.get(node));
    const labels = seeds.get(node)?.map(([group]) => groupTag(group)) ?? ["no label"];
    const undo = element("button", { className: "plain", onclick }, "Undo");
    return element("div", { className: "entry" }, nodeTag(node), ...labels, undo);
  };
  const entries = [...changed].reverse().map(entry);
  byId("changes").replaceChildren(
    ...(changed.size > 0 ? [element("h3", {}, "Your labels")] : []),
    ...entries,
  );
  byId("progress").textContent =
    `${counted(seeds.size, "seed")}, ${grouped(changed.size)} changed here`;
  byId("tab-labelling").textContent = changed.size > 0 ? `Label (${changed.size})` : "Label";
  byId("save").disabled = seeds.size === 0;
  byId("save").classList.toggle("primary", changed.size > 0);
}

byId("save").onclick = saveSeeds;
watch(["node", "queue"], showQueue);
watch(["revision"], showChanges);
