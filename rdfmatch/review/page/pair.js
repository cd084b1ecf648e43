// One pair: the descriptions side by side, and what the matcher makes of them.

import { clusterLink } from "./clusters.js";
import { answerTag, caption, count, h, label, marked, panel, percent, proof, score } from "./parts.js";

const SIDES = ["source", "target"];
const LONG = 400; // characters of a value that are shown at first

function value(text, others) {
  const element = h("div.value", { dir: "auto" }, marked(text.slice(0, LONG), others));
  const whole = () => element.replaceChildren(...marked(text, others));
  if (text.length > LONG) element.append(h("button.more", { onclick: whole }, "… more"));
  return element;
}

function sign(left, right, similarity) {
  const equal = similarity === null ? left.some((text) => right.includes(text)) : similarity === 1;
  const title = similarity === null ? "" : `Similarity ${similarity.toFixed(2)}`;
  if (equal) return h("div.sign.equal", { title }, "=");
  return similarity > 0.4 ? h("div.sign.alike", { title }, "≈") : h("div.sign", { title }, similarity !== null && "≠");
}

export function descriptions(card, graphs) {
  const field = (path, values, others) => [caption(card, path), values.map((text) => value(text, others))];
  const heads = SIDES.map((side, at) =>
    h(`div.head.${side}`,
      h("div.path", [card[`${side}_graph`] ?? graphs[at], ...card[`${side}_classes`]].filter(Boolean).join(" · ")),
      h("h2", { dir: "auto" }, card[`${side}_label`]),
      h("div.iri", card[side]),
      card.clusters && clusterLink(card.clusters[at], card)));
  const paired = card.rows.filter((row) => row[0] && row[2]);
  const alone = [0, 2].map((at) => card.rows.filter((row) => !row[2 - at]).map((row) => h("div", field(row[at], row[at + 1], []))));
  return h("section.panel.descriptions",
    h("div.row", heads[0], h("div"), heads[1]),
    card.kind === "properties" && h("h3", paired.length ? "Their values in linked entities" : "No linked entities have both"),
    paired.map(([p, left, q, right, similarity]) =>
      h("div.row", h("div", field(p, left, right)), sign(left, right, similarity), h("div", field(q, right, left)))),
    neighbourRows(card),
    alone.flat().length > 0 && [h("h3", "Values with no counterpart"), h("div.row.alone", h("div", alone[0]), h("div"), h("div", alone[1]))]);
}

function neighbourRows(card) {
  const { neighbours, open } = card;
  if (!neighbours || !(neighbours.pairs.length + neighbours.source.length + neighbours.target.length)) return null;
  const end = (via, text, tag) => h("div", caption(card, via), h("div.value", { dir: "auto" }, text, tag));
  const alone = SIDES.map((side) =>
    neighbours[side].map((n) => end(n.via, n.label, n.elsewhere && h("span.tag.no", "linked to another"))));
  return [
    h("h3", "Neighbours"),
    neighbours.pairs.map((pair) =>
      h("button.row", { onclick: () => open(pair), disabled: pair.source === pair.target || !open },
        end(pair.source_via, pair.source_label),
        h("div.sign", pair.source === pair.target ? "=" : open && score(pair)),
        end(pair.target_via, pair.target_label))),
    alone.flat().length > 0 && h("div.row.alone", h("div", alone[0]), h("div"), h("div", alone[1])),
    neighbours.more > 0 && h("p.quiet.row", `and ${count(neighbours.more)} more`),
  ];
}

function confidence(card) {
  return panel("Confidence",
    h("div.figure", card.confidence.toFixed(2),
      h("div.meter",
        h(`i.${card.linked ? "linked" : ""}`, { style: { width: percent(card.confidence) } }),
        card.kind === "entities" && h("b", { title: "Cut-off", style: { left: percent(card.cut_off) } }))),
    h("p.quiet", card.verdict ?? "If they correspond, their values are compared in every pair of entities."));
}

function signed(weight, digits) {
  const size = Math.abs(weight).toFixed(digits);
  return (Number(size) ? (weight < 0 ? "−" : "+") : "") + size;
}

function reasons(card) {
  const { evidence } = card;
  const largest = Math.max(...evidence.map((item) => Math.abs(item.weight)), 1e-9);
  return panel("Reasons", evidence.filter((item) => Math.abs(item.weight) > 0.05 || largest < 3).map((item) =>
    h(`div.reason.${item.weight < 0 ? "against" : "for"}`,
      { title: [item.source_values, item.target_values].map((values) => values.join(" | ")).join("\n").trim() },
      h("span.weight", signed(item.weight, largest < 3 ? 2 : 1),
        h("i", { style: { width: percent(Math.abs(item.weight) / largest) } })),
      h("div", caption(card, item.subject, "strong"), h("div.quiet", item.finding)))));
}

/** What a rival says, with the words marked that the entity on show does not. */
function difference(card, path, text, insteadOf) {
  const said = text ? marked(text, [insteadOf]) : ["lacks ", h("del", insteadOf)];
  return h("div", { title: insteadOf && `Instead of: ${insteadOf}`, dir: "auto" }, caption(card, path, "span.path"), " ", said);
}

function rivals(card) {
  return panel("Rivals", card.rivals.map((rival, at) => {
    const side = [card.source, card.target].includes(rival.source) ? "target" : "source";
    return h("button.line.rival", { onclick: () => card.open(rival) },
      h("kbd", `${at + 1}`), label(side, rival[`${side}_label`], rival[side]), score(rival),
      h("div.differences", rival.differences.length ? rival.differences.map((d) => difference(card, ...d)) : "No value sets it apart."));
  }));
}

const legend = () =>
  h("details.panel.legend", h("summary", "Legend: marks and weights"),
    h("p", h("span.sign.equal", "="), " equal, ", h("span.sign.alike", "≈"), " alike, ", h("span.sign", "≠"), " different. A ", h("span.mark", "marked"), " word is not on the other side."),
    h("p", "The confidence is the estimated chance that the two are the same; the line on its bar is the cut-off. A green score is a link."),
    h("p", "A weight above 0 speaks for the link, and one below 0 against it. +2.3 makes the odds ten times higher. Rivals compete with the pair."),
    h("p", "A name such as a › b is a path of properties, and ← one that points at the entity."));

export function pairView(card, graphs) {
  return [
    h("div.question",
      h("h1", card.kind === "properties" ? "Do these properties mean the same?" : "Are these the same?"),
      h("p.quiet", card.answer === null ? card.why : ["Decided: ", answerTag(card.answer, card.mark), " Undo withdraws this decision."])),
    h("div.columns",
      h("div.stack", card.proof && card.answer === null && panel("Proof", proof(card.proof)), descriptions(card, graphs)),
      h("aside", confidence(card), card.rivals.length > 0 && rivals(card), card.evidence.length > 0 && reasons(card), legend())),
  ];
}
