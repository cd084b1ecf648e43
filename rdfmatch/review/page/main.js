// Which view is on show, and what its keys and buttons do.

import { auditPairView, auditView } from "./audit.js";
import { clusterListView, clusterView, whereabouts } from "./clusters.js";
import { overviewView } from "./overview.js";
import { pairView } from "./pair.js";
import { $, answerTag, count, h, plural, proof, request } from "./parts.js";
import { startSearch } from "./search.js";

const LOOK = 600; // milliseconds that a pair is on show, after an answer, before it can be answered too
const TYPING = 1000; // milliseconds after a stray letter, in which further ones are taken for text as well
const TABS = { review: "review", pair: "review", clusters: "clusters", cluster: "clusters", overview: "overview", audit: "audit", sample: "audit" };
const MARKS = { l: "close", b: "broader", n: "narrower" }; // by key; for concepts and classes

let shown = { view: "review" }; // the view, its address, and its pair or cluster
let status = null;
let busy = false;
let unseen = null; // a timer, while the pair is too new
let strayAt = -TYPING;
let searching = false; // Enter has opened a hit, and the user may type on
let poll;

const showBusy = () => (document.body.ariaBusy = busy || unseen !== null);
const note = (...content) => $("note").replaceChildren(...content.flat());
const named = (pair) => `${pair.source_label} · ${pair.target_label}`;
const ends = ({ source, target }) => ({ source, target });

function fail(error) {
  $("problem").textContent = error.message;
  $("problem").hidden = false;
}

/** One action at a time, so that a key never answers a pair that nobody has seen. */
const action = (work) => async (...values) => {
  if (busy) return;
  busy = true;
  showBusy();
  document.body.classList.add("waiting");
  try {
    $("problem").hidden = $("hits").hidden = true;
    await work(...values);
  } catch (error) {
    fail(error);
  }
  busy = false;
  showBusy();
  document.body.classList.remove("waiting");
};

/** A second click, or a key that bounces, must not answer the pair that follows. */
const answering = (work) => action(async (...values) => {
  if (unseen !== null) return note("That was too quick, so nothing was saved. Look at this pair first.");
  await work(...values);
});

function pause(milliseconds = LOOK) {
  clearTimeout(unseen);
  unseen = setTimeout(() => {
    unseen = null;
    showBusy();
  }, milliseconds);
}

function showStatus(now) {
  const finished = status?.updating && !now.updating;
  status = now;
  const figure = (n, text) => h("span", h("strong", count(n)), ` ${text}`);
  $("status").replaceChildren(
    figure(now.links, now.links === 1 ? "link" : "links"),
    figure(now.uncertain, "uncertain"),
    figure(now.same + now.different, "decided"),
    now.updating ? h("span.updating", { title: "The figures are estimates until the matcher has run again." }, "updating") : "");
  $("status").title = `${plural(now.waiting, "open suggestion")}; ${count(now.same)} same, ${count(now.different)} different, ${count(now.skipped)} skipped`;
  $("show-clusters").hidden = !now.clusters;
  $("enough").hidden = !(now.enough && shown.card && TABS[shown.view] === "review");
  if (shown.view !== "sample") $("undo").disabled = !now.can_undo;
  if (now.failure) fail(new Error(now.failure));
  clearTimeout(poll);
  if (now.updating) poll = setTimeout(() => request("status").then(showStatus, fail), 300);
  if (finished && !busy) shown.refresh?.().catch(fail);
}

const VIEWS = {
  async review() {
    return cardView(await request("next"));
  },
  async pair(query) {
    return cardView(await request("pair", { query }));
  },
  async overview() {
    const { status, ...summary } = await request("overview");
    return { status, ...overviewView(summary, actions) };
  },
  async clusters(query) {
    const { status, ...list } = await request("clusters", { query });
    return { status, content: clusterListView(list, query, actions) };
  },
  async cluster(query) {
    const { status, ...cluster } = await request("cluster", { query });
    return { status, cluster, content: clusterView(cluster, query, actions) };
  },
  async audit() {
    const { status, ...audit } = await request("audit");
    return { status, content: auditView(audit, actions) };
  },
  async sample() {
    const { status, card, ...progress } = await request("sample", { body: {} });
    if (!card) return { view: "audit", ...(await VIEWS.audit()) };
    $("undo").disabled = !progress.can_undo;
    return { status, card, content: auditPairView(card, progress, status.graphs, actions) };
  },
};

function cardView({ card, status }) {
  if (card) return { view: "pair", query: ends(card), card, status, content: pairView({ ...card, ...actions }, status.graphs) };
  const content = h("section.panel.finished",
    h("h1", "Nothing is left to suggest"),
    h("p.quiet", `There ${status.links === 1 ? "is" : "are"} ${plural(status.links, "link")}, and your decisions are in ${status.file}.`),
    h("p",
      h("button.yes", { onclick: () => go("overview") }, "See and export the links"),
      status.skipped > 0 && h("button", { onclick: unskip }, `Return to ${plural(status.skipped, "skipped pair")}`)));
  return { status, content: [content] };
}

/** Each view has an address, so that it outlasts a reload and Back returns to it. */
async function load(view, query = {}, remember = "pushState") {
  shown = { view, query, ...(await VIEWS[view](query)) };
  const address = `#${shown.view}?${new URLSearchParams(shown.query)}`.replace(/\?$/, "");
  if (address !== location.hash) history[remember](null, "", address);
  const tab = TABS[shown.view];
  $("view").replaceChildren(...shown.content.filter(Boolean));
  $("actions").hidden = !["review", "pair", "sample", "cluster"].includes(shown.view);
  $("finder").hidden = shown.view === "sample";
  for (const each of new Set(Object.values(TABS))) $(`show-${each}`).ariaCurrent = each === tab ? "page" : null;
  for (const id of ["same", "different", "skip"]) Object.assign($(id), { disabled: !shown.card, hidden: tab === "clusters" });
  for (const id of Object.values(MARKS)) $(id).hidden = !shown.card?.concepts;
  showStatus(shown.status);
  scrollTo(0, 0);
}

const go = action(async (view, query) => {
  await load(view, query);
  note();
  if (searching) pause(TYPING);
  searching = false;
});

const followAddress = action(async () => {
  const [, view, query] = location.hash.match(/^#?(\w*)\??(.*)/);
  const known = Object.hasOwn(VIEWS, view);
  await load(known ? view : "review", Object.fromEntries(new URLSearchParams(query)), "replaceState").catch(async (error) => {
    if (known && !status) await load("review", {}, "replaceState");
    throw error;
  });
});

/** Saves decisions, and asks first if they contradict what is known. */
async function save(path, body, then) {
  const { contradictions } = await request(path, { body });
  if (!contradictions) return then();
  $("objections").replaceChildren(...contradictions.map((text) => {
    const [claim, ...lines] = text.split("\n");
    return h("div", h("p", claim), lines.length > 0 && proof(lines.join("\n")));
  }));
  $("overrule").onclick = () => {
    $("contradiction").close();
    action(save)(path, { ...body, overrule: true }, then);
  };
  $("contradiction").showModal();
}

/** `same` is null for a skip. A `mark` is the relation of a pair that is not the same. */
const answer = answering(async (same, mark) => {
  const { card, view } = shown;
  const said = same === null ? ["Skipped "] : ["Saved ", answerTag(same, mark), " "];
  const onwards = async () => {
    note(said, named(card));
    await load(view === "sample" ? view : "review");
    pause();
    if (same !== null && card.clusters) tell([...said, named(card), ". "], same ? [card.source] : [card.source, card.target]);
  };
  if (view === "sample") await request("judge", { body: { ...ends(card), same } }).then(onwards);
  else if (same === null) await request("skip", { body: ends(card) }).then(onwards);
  else await save("decide", { ...ends(card), same, relation: mark }, onwards);
});

/** Adds where these records are now. */
async function tell(said, [of, and]) {
  const from = shown;
  const { parts } = await request("cluster", { query: { of, ...(and && { and }), start: 1e8 } }).catch(() => ({ parts: [] }));
  if (from === shown) note(said, whereabouts(parts, actions));
}

const regroup = answering((path, body, stay, said) =>
  save(path, body, async () => {
    await load("cluster", { of: stay });
    pause();
    const now = new Set(shown.cluster.members.map((member) => member.iri));
    const others = body.leaving && !body.more ? body.members.filter((iri) => !now.has(iri) && !body.leaving.includes(iri)) : [];
    const too = others.length > 0 && `${plural(others.length, "other record")} had no other tie to the cluster, and left too. `;
    await tell([said, too || ""], body.leaving ? [body.leaving[0], others[0]] : [stay]);
  }));

const unskip = action(async () => {
  await request("unskip", { body: {} });
  await load("review");
});

const undo = action(async () => {
  const { view, card, query } = shown;
  if (view === "sample") {
    await request("unjudge", { body: {} });
    await load("sample");
    return note("Undone");
  }
  const pair = await request("undo", { body: typeof card?.answer === "boolean" ? ends(card) : {} });
  await (view === "cluster" ? load(view, { of: query.of }) : load("pair", pair));
  note(view === "cluster" ? "Undone" : `Undone: ${named(shown.card)}`);
});

const actions = { go, fail, regroup, open: (pair) => go("pair", ends(pair)), shown: () => shown, status: () => status };

$("same").onclick = () => answer(true);
$("different").onclick = () => answer(false);
for (const mark of Object.values(MARKS)) $(mark).onclick = () => answer(false, mark);
$("skip").onclick = () => answer(null);
$("undo").onclick = undo;
$("cancel").onclick = () => $("contradiction").close();
for (const tab of new Set(Object.values(TABS))) $(`show-${tab}`).onclick = () => go(tab);
$("to-audit").onclick = () => go("audit");
$("to-export").onclick = () => go("overview");
window.onpopstate = followAddress;
startSearch({ ...actions, entered: () => (searching = true) });

document.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || $("contradiction").open) return;
  if ($("finder").contains(event.target) || !/^.$/u.test(event.key)) return;
  const key = event.key.toLowerCase();
  const button = $({ r: "show-review", c: "show-clusters", o: "show-overview", a: "show-audit", s: "same", d: "different", k: "skip", u: "undo", ...(shown.card?.concepts && MARKS) }[key]);
  const rival = /^[1-9]$/.test(key) && shown.card?.rivals?.[key - 1];
  const typing = event.timeStamp - strayAt < TYPING;
  if (key === "/" && !$("finder").hidden) $("search").select();
  else if (!typing && button?.checkVisibility()) button.click();
  else if (!typing && rival) actions.open(rival);
  else if (typing || !button) {
    if (button) note("That was taken for typing, so nothing was saved. Press / to search.");
    return void (strayAt = event.timeStamp);
  }
  event.preventDefault();
};

followAddress();
