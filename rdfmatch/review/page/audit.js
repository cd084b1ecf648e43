// A random sample of the links, judged without the matcher's opinion.

import { descriptions } from "./pair.js";
import { count, h, panel, plural } from "./parts.js";

const range = ({ low, high }) => `${(Math.floor(low * 100 + 1e-9) / 100).toFixed(2)} to ${(Math.ceil(high * 100 - 1e-9) / 100).toFixed(2)}`;
const figure = (share) => h("div.figure", share.estimate.toFixed(2), h("span.quiet.range", `95% interval ${range(share)}`));

function results({ precision, above, recall, judged, wrong, links }) {
  return h("div.halves",
    panel("Precision", figure(precision),
      h("p.quiet", `${count(wrong)} wrong, of ${count(judged)} judged among ${plural(links, "link")}.`),
      above.map((part) => h("p", `From ${part.cut_off}: ${part.estimate.toFixed(2)} `, h("span.quiet", `(${range(part)}; ${count(part.judged)} judged)`)))),
    panel("Recall", recall
      ? [figure(recall), h("p.quiet", `Of ${count(recall.judged)} judged without a link, ${count(recall.missed)} had a partner. But ${recall.limits}.`)]
      : h("p.quiet", "Not measured: it needs verdicts on entities that have no link.")));
}

export function auditView({ links, judged, rows, file, result }, { go }) {
  return [
    h("div.question", h("h1", "How good are the links?")),
    panel("Audit",
      h("p", "You judge a random sample of the links, mixed with pairs that were not linked. The confidences are hidden, and your verdicts change no link. Audit last: once a decision changes the links, they need a new sample."),
      rows > 0 && h("p.quiet", `${count(judged)} of ${plural(rows, "pair")} judged. The verdicts are in ${file}; match --audit puts them in a report.`),
      h("div.choices", !links ? h("p.quiet", "There are no links to audit.")
        : (!rows || judged < rows) && h("button.yes", { onclick: () => go("sample") }, judged ? "Go on" : "Start the audit"))),
    result && results(result),
  ];
}

export const auditPairView = (card, { judged, rows }, graphs, { go }) => [
  h("div.question",
    h("h1", "Are these the same?"),
    h("p.quiet", `Audit: ${count(judged)} of ${count(rows)} judged.`),
    h("button.more", { onclick: () => go("audit") }, "Stop and see the result")),
  descriptions(card, graphs),
];
