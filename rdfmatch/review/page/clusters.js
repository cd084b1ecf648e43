// Clusters of duplicates: the list of all, and one as a table of its members.

import { caption, count, h, label, marked, paged, panel, plural, request, score } from "./parts.js";

const company = (size) => (size > 1 ? `in a cluster of ${count(size)}` : "alone");

export const clusterLink = (part, { go }) => h("button.more", { onclick: () => go("cluster", { of: part.iri }) }, company(part.size));

export const whereabouts = (parts, actions) => parts.map((part) => h("span", h("bdi", part.label), " is now ", clusterLink(part, actions), " "));

export function clusterListView(list, { order }, actions) {
  const line = (cluster) =>
    h("button.line.pair", { onclick: () => actions.go("cluster", { of: cluster.iri }) },
      label("source", cluster.label, cluster.iri), h("span.quiet", plural(cluster.size, "record")), score({ ...cluster, linked: true }));
  const sorting = (name, text) => h("button.more", { onclick: () => actions.go("clusters", name ? { order: name } : {}), disabled: name === order }, text);
  return [
    h("div.question", h("h1", `${plural(list.records, "record")} in ${plural(list.count, "cluster")}`), sorting(undefined, "Most doubtful first"), sorting("size", "Largest first")),
    panel("Name, size and weakest link",
      list.count ? paged(list, line, (start) => request("clusters", { query: { order, start } }), actions) : h("p.quiet", "No record has a duplicate. Search for one to join it with another.")),
  ];
}

/** For each field, the values that most members have. */
function commonest(members, at) {
  const tally = new Map();
  for (const { values } of members) if (values[at].length) tally.set(JSON.stringify(values[at]), (tally.get(JSON.stringify(values[at])) ?? 0) + 1);
  return JSON.parse([...tally].sort((a, b) => b[1] - a[1])[0]?.[0] ?? "[]");
}

export function clusterView(cluster, query, actions) {
  const { members, fields, parts, size } = cluster;
  const two = parts.length > 1;
  const usual = fields.map((_, at) => commonest(members, at));
  const whole = { members: members.map((member) => member.iri), more: members.length < size };
  const boxes = members.map((member) => h("input", { type: "checkbox", ariaLabel: `Select ${member.label}`, onchange: () => update() }));
  const chosen = () => members.filter((_, at) => boxes[at].checked).map((member) => member.iri);
  const split = (leaving) =>
    actions.regroup("split", { ...whole, leaving }, whole.members.find((iri) => !leaving.includes(iri)) ?? leaving[0], "Saved. ");
  const splitter = h("button.no", { onclick: () => split(chosen()), disabled: true }, "Split off the selected");
  const update = () => (splitter.disabled = [0, size].includes(chosen().length));

  const row = (member, n) =>
    h(`tr.${member.part ? "target" : "source"}`,
      h("th", { scope: "row" },
        h("label", size > 2 && boxes[n], h("span.name", { dir: "auto" }, member.label)),
        h("div.iri", { title: member.iri }, [member.graph.split("/").at(-1), member.iri.match(/[^/#]*[/#]*$/)[0]].filter(Boolean).join(" · "))),
      member.values.map((values, at) =>
        h("td", caption(cluster, fields[at]), h("div", values.map((text) => h("div.value", { dir: "auto" }, marked(text.slice(0, 400), usual[at]), text.length > 400 && "…"))))),
      size > 1 && h("td.end",
        member.accepted ? h("span.tag.yes", "accepted") : member.confidence > 0 && score({ ...member, linked: true }),
        !two && h("button.more", { onclick: () => split([member.iri]), ariaLabel: `Take out ${member.label}` }, "Take out")));

  const start = Number(query.start ?? 0);
  const turn = (to, text) => h("button.more", { onclick: () => actions.go("cluster", { ...query, start: to }) }, text);
  const near = (other) =>
    h("button.line.pair", { onclick: () => actions.go("cluster", { of: query.of, and: other.iri }) },
      label("target", other.label, other.iri), h("span.quiet", company(other.size)), other.apart ? h("span.tag.no", "different") : score(other));
  return [
    h("div.question",
      h("h1", two ? `Are these ${count(size)} records one?` : size > 1 ? `A cluster of ${count(size)} records` : "A record with no duplicate"),
      h("p.quiet", two ? `Two clusters, of ${parts.map((part) => count(part.size)).join(" and ")}. ` : "", size > 1 && ["Words are ", h("span.mark", "marked"), " where a record differs from most."])),
    h(`section.panel.members.${fields.length > 6 ? "many" : ""}`,
      h("table",
        h("thead", h("tr", h("th", h("div.path", "record")), fields.map((path) => h("th", caption(cluster, path))), size > 1 && h("th.end", h("div.path", "best link")))),
        h("tbody", members.map(row))),
      cluster.more_fields > 0 && h("p.quiet", `${plural(cluster.more_fields, "rarer field")} not shown.`),
      whole.more && h("p.quiet", `Records ${count(start + 1)} to ${count(start + members.length)}, the least sure first. `,
        start > 0 && turn(0, "Back to the first"), start + members.length < size && turn(start + members.length, "Next")),
      size > 1 && h("div.choices",
        size > 2 && splitter,
        h("button.yes", { onclick: () => actions.regroup("join", whole, query.of, "Saved. ") }, two ? "Join them" : "All are the same"))),
    !two && panel("Nearby: open one to compare and join",
      cluster.nearby.length ? cluster.nearby.map(near) : h("p.quiet", "No other record comes close. Search finds any record to compare.")),
  ];
}
