// Finds nodes and communities by name.

const MOST_MATCHES = 10;
const [search, matchList] = [byId("search"), byId("matches")];
let [matches, currentMatch] = [[], 0];
/** The names of the nodes as they are compared, by degree, once they are needed. */
let plainNames;

/** Most names are plain ASCII, which is much quicker to fold. */
const plainForm = (name) => (/^[!-~]*$/.test(name) ? name.toLowerCase() : folded(name));

/** Whole names first, then those that start with the query, then any that hold it; each by size. */
function findMatches(query) {
  const wanted = plainForm(query);
  const ranks = [[], [], [], []];
  const consider = (name, plain, node, group) => {
    const at = plain.indexOf(wanted);
    if (at < 0) return;
    const rank = name === query ? 0 : plain === wanted ? 1 : at === 0 ? 2 : 3;
    if (ranks[rank].length < MOST_MATCHES) ranks[rank].push({ node, group });
  };
  plainNames ??= Array.from(byDegree, (node) => plainForm(network.names[node]));
  for (const { name, number } of groups) consider(name, plainForm(name), null, number);
  // A few communities come before the nodes, unless a node has that very name.
  const exactGroups = ranks[0].splice(0);
  ranks.forEach((rank) => rank.splice(3));
  plainNames.forEach((plain, at) => {
    if (plain.includes(wanted)) consider(network.names[byDegree[at]], plain, byDegree[at], null);
  });
  ranks[0].push(...exactGroups);
  return ranks.flat().slice(0, MOST_MATCHES);
}

function goToMatch({ node, group }) {
  matchList.hidden = true;
  if (node === null) goToGroup(group);
  else goToNode(node);
}

function showMatches() {
  const entry = (match, index) => {
    const { node, group } = match;
    const remark = node === null ? "community" : counted(network.degree[node], "neighbour");
    return element(
      "div",
      { className: index === currentMatch ? "current" : "", onpointerdown: () => goToMatch(match) },
      node === null ? groupTag(group) : nodeTag(node),
      element("span", { className: "note" }, remark),
    );
  };
  const entries = matches.length > 0 ? matches.map(entry) : [element("div", {}, "No such name")];
  matchList.replaceChildren(...entries);
  matchList.hidden = search.value === "";
}

search.oninput = () => {
  [matches, currentMatch] = [search.value === "" ? [] : findMatches(search.value), 0];
  showMatches();
};

search.onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Enter" && matches.length > 0) goToMatch(matches[currentMatch]);
  if (!step) return;
  event.preventDefault();
  currentMatch = clamp(currentMatch + step, 0, Math.max(matches.length - 1, 0));
  showMatches();
};

search.onblur = () => (matchList.hidden = true);
