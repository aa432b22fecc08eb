// Building blocks of the panels. Text enters the document only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

/** An element with these properties and children, of which any that are false are left out. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false));
  return made;
}

/** Spells out the characters that would be invisible, or would reverse the text after them. */
function printable(name) {
  const spelt = (character) => `\\u{${character.codePointAt(0).toString(16)}}`;
  return name.replace(/[\t\n\r]/g, " ").replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, spelt);
}

/** A name after a dot of its colour. */
function named(name, colour) {
  const dot = element("i", { className: "dot" });
  dot.style.background = colour;
  const text = printable(name);
  return element("span", { className: "named", title: text }, dot, element("bdi", {}, text));
}

/** A handler of keys that acts on Enter, and lets all others have their usual effect. */
const onEnter = (act) => (event) => {
  if (event.key === "Enter" && !event.isComposing) act();
};

const note = (text) => element("p", { className: "note" }, text);
const grouped = (number) => number.toLocaleString("en");
const counted = (count, one, several = `${one}s`) =>
  `${grouped(count)} ${count === 1 ? one : several}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function download(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
