// What the views share. Data enters the page only through `h`, as text.

/** h("p.quiet", {title: "..."}, "text", child, [children]). Empty children are left out. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  if (content[0]?.constructor === Object) {
    const { style, ...properties } = content.shift();
    Object.assign(element, properties);
    Object.assign(element.style, style);
  }
  element.append(...content.flat(Infinity).filter(Boolean));
  return element;
}

export const $ = (id) => document.getElementById(id);

/** The response, unless it tells of a failure. A contradiction is none. */
export async function respond(path, { query = {}, body } = {}) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, body && post).catch(() => {
    throw new Error("The review has stopped, so this was not done. What was acknowledged is saved; run the command again to go on.");
  });
  if (response.ok || response.status === 409) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? "The request failed; the terminal says why.");
}

export const request = async (path, parts) => (await respond(path, parts)).json();

export const count = (n) => n.toLocaleString("en");
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
export const percent = (fraction) => `${100 * fraction}%`;

export const panel = (title, ...content) => h("section.panel", h("h2", title), content);

export const score = (pair) =>
  h(`span.score.${pair.linked ? "linked" : ""}`, { title: pair.linked ? "Linked" : "Confidence" },
    pair.confidence.toFixed(2));

const MARKS = { close: "close", broader: "second is broader", narrower: "second is narrower", related: "related" };

export const answerTag = (same, mark) =>
  mark ? h("span.tag", MARKS[mark]) : h(`span.tag.${same ? "yes" : "no"}`, same ? "same" : "different");

export const label = (side, text, iri = "") => h(`span.name.${side}`, { title: iri, dir: "auto" }, text);

/** The text, with each IRI cut to its end. */
export const abbreviated = (text) =>
  text.split(/<(https?:[^\s<>]+)>/).map((piece, at) =>
    at % 2 ? h("abbr", { title: piece }, piece.match(/([^/#]*)[/#]*$/)[1]) : piece);

export const proof = (text) => h("pre", abbreviated(text));

/** A line that opens a pair. */
export const pairLine = (pair, open, end = score(pair)) =>
  h("button.line.pair", { onclick: () => open(pair) },
    label("source", pair.source_label, pair.source), label("target", pair.target_label, pair.target), end);

// Scripts without spaces are compared by character, and digits apart from letters.
const TOKEN = /([\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|\p{N}+|(?=\p{L})(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}])[\p{L}\p{M}\u200c\u200d])+)/u;
const folded = (token) => token.normalize("NFKD").replace(/[\p{M}\u200c\u200d]/gu, "").toLowerCase();
const words = (texts) => texts.flatMap((text) => text.split(TOKEN).filter((_, at) => at % 2).map(folded));

/** The text, with each run of words that `others` lack marked. */
export function marked(text, others) {
  if (!others.length) return [text];
  const known = new Set(words(others));
  const pieces = text.split(TOKEN); // words at the odd places
  const differs = (at) => at < pieces.length && at > 0 && !known.has(folded(pieces[at]));
  const shown = [];
  pieces.forEach((piece, at) => {
    if (at % 2 ? !differs(at) : !(differs(at - 1) && differs(at + 1))) shown.push(piece);
    else if (shown.at(-1) instanceof Element) shown.at(-1).append(piece);
    else shown.push(h("mark", piece));
  });
  return shown;
}

/** A path by its short title. The whole of it shows on hover. */
export function caption(card, path, selector = "div.path") {
  const short = card.titles?.[path]?.replaceAll("/", " › ").replace(/(^|[ |])\^/g, "$1← ");
  return h(selector, { title: path }, short ?? path);
}

/** The first lines of a list, and a button for the next, which `further` fetches from a given place. */
export function paged({ count: all, first }, line, further, { fail }) {
  const lines = h("div.list", first.map(line));
  const rest = h("p.quiet");
  const more = async ({ target }) => {
    target.disabled = true;
    await further(lines.children.length).then((next) => lines.append(...next.first.map(line)), fail);
    update();
  };
  const update = () => rest.replaceChildren(...(lines.children.length < all
    ? [`${count(lines.children.length)} of ${count(all)} `, h("button.more", { onclick: more }, "Show more")] : []));
  update();
  return [lines, rest];
}
