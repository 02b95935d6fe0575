// The `fetch` that all of ListDAO's requests use. For a browser, package.json swaps this file for browser/fetch.ts.
export { proxiedFetch as fetch } from "../node/proxy/fetch";
