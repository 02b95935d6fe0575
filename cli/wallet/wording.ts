/** The SDK's messages serve programs too, so they give both names of a thing, as in: allowCheckpoint (--allow-checkpoint). */
const BOTH_NAMES = /`?\b[a-z]\w*`? \((`?--[a-z-]+`?|`?listdao wallet [a-z-]+`?)\)/g;

/** A message of the SDK, as the command's user can act on it. */
export const inCommandTerms = (message: string): string =>
  message.replace(BOTH_NAMES, "$1").replace("prepare it again", "run the command again");
