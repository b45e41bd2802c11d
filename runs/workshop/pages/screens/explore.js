// Explore, on the facilitator's laptop.

import { show } from "../shared/dom.js";
import { explorer, LONGEST_RUN_S } from "../shared/explorer.js";
import { asFacilitator, ask, request } from "../shared/link.js";
import { languageSwitch, loadWords } from "../shared/words.js";

async function main() {
  await loadWords();
  const { key, board } = await asFacilitator();
  const tried = (trial) => request(key, "explore", trial, { seconds: LONGEST_RUN_S });
  show(explorer(board, await ask(key, "explore"), tried, languageSwitch));
}

main();
