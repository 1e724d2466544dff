// One epoch: its scores beside its outcomes, and how the reporters and the oracles voted.

import { get } from "../api.js";
import { element, fill, latestOnly, whenChanged } from "../dom.js";
import { count, fraction, tame, wholePercent } from "../format.js";
import { coins, game } from "../game.js";
import {
  badge,
  card,
  empty,
  epochLink,
  figure,
  figures,
  heading,
  hint,
  outcome,
  warning,
  who,
} from "../parts/blocks.js";
import { shareBar } from "../parts/charts.js";
import { pagedTable } from "../parts/table.js";
import { check, state, treeLink } from "./epochs.js";

const NAMES_SHOWN = 5;

const SCORES = [
  { title: "Server", class: "subject", cell: (server) => who(server) },
  {
    title: "Reputation",
    class: "number",
    cell: ({ score }, shown) => shareBar(fraction(score), fraction(shown[0].score)),
  },
  { title: "Outcome", class: "number", cell: ({ performed }) => outcome(performed) },
];

const VOTES = [
  { title: "Voter", cell: (voter) => who(voter, { linked: false, role: voter.role }) },
  { title: "Vote", class: "vote", cell: vote },
];

export function epochPage(number) {
  if (!/^[1-9]\d{0,9}$/.test(number)) {
    return { title: "Not found", content: empty("There is no such epoch."), refresh() {} };
  }
  const path = `api/epochs/${number}`;
  const title = `Epoch ${count(Number(number))}`;
  const content = element("div", { class: "stack" }, empty("Loading…"));
  const scores = pagedTable({
    load: (window) => get(`${path}/scores`, window),
    columns: SCORES,
    nothing: "It had no servers.",
    size: 25,
  });
  const votes = pagedTable({
    load: (window) => get(`${path}/votes`, window),
    columns: VOTES,
    nothing: "There are no votes to show.",
  });

  const draw = whenChanged((epoch, record) => {
    const lead = "Reporters vote on the outcomes, and oracles on the report. The reporters are those who sat then.";
    fill(
      content,
      heading(title, neighbours(epoch.epoch)),
      element("div", { class: "card" }, summary(epoch, record)),
      epoch.differences.map((fault) => warning(`In the chain's report ${fault}.`)),
      record && card({ title: "Scores and outcomes", tool: epoch.has_tree && treeLink(epoch) }, scores.content),
      card({ title: "Votes", lead }, votes.content),
    );
    if (record) scores.refresh();
    votes.refresh();
  });
  const refresh = latestOnly(
    async () => {
      const epoch = await get(path);
      return [epoch, epoch.root && (await get(`${path}/record`))];
    },
    (answers) => draw(...answers, game.revision),
    (error) => content.querySelector(".card") || fill(content, heading(title), empty(error.message)),
  );
  return { title, content, refresh };
}

function neighbours(epoch) {
  const links = [epoch > 1 && epochLink(epoch - 1, "← Earlier"), epoch < game.epoch && epochLink(epoch + 1, "Later →")];
  return element("span", { class: "neighbours" }, links);
}

function summary(epoch, record) {
  const report = figure("Report", state(epoch), check(epoch));
  if (!record) return figures(report);
  const { performed, servers, earned, foresight, foresight_of_average } = record;
  return figures(
    report,
    figure("Performed", `${count(performed)} of ${count(servers)}`, `${coins(earned)} earned in all`),
    foresight === null
      ? figure("Foresight", "Cannot be judged", "Every server had the same outcome")
      : figure(
          "Foresight",
          wholePercent(foresight),
          `A performer outranked a failure this often; by a fading average, ${wholePercent(foresight_of_average)}`,
        ),
  );
}

function vote({ role, vote, differs_on }) {
  if (vote === "none" || vote === "cast") return vote === "none" ? "No vote" : "Voted";
  if (vote === "agrees") return badge("good", role === "oracle" ? "As recomputed" : "As recorded");
  const names = differs_on
    .slice(0, NAMES_SHOWN)
    .map((name, place) => [place > 0 && ", ", element("bdi", {}, tame(name))]);
  const more = differs_on.length > NAMES_SHOWN && ` and ${count(differs_on.length - NAMES_SHOWN)} more`;
  return [badge("bad", "Differs"), names.length > 0 && hint("On ", names, more)];
}
