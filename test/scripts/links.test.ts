import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";

const isPage = (name) => name.endsWith(".md");
const MANUAL = readdirSync("docs", { recursive: true })
  .filter(isPage)
  .map((name) => `docs/${name}`);
const PAGES = [...readdirSync(".").filter(isPage), ...MANUAL];

const proseOf = (page) => readFileSync(page, "utf8").replace(/```.*?```/gs, "");
const linksOf = (page) => [...proseOf(page).matchAll(/\]\((?!https?:)([^)\s]+)\)/g)].map(([, link]) => link);

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

describe("the manual", () => {
  it("links only to files and headings that exist", () => {
    const broken = PAGES.flatMap((page) =>
      linksOf(page)
        .filter((link) => {
          const [path, anchor] = link.split("#");
          const target = path ? join(dirname(page), path) : page;
          return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
        })
        .map((link) => `${page}: ${link}`),
    );
    expect(broken).to.deep.equal([]);
  });

  it("has each of its pages in the README", () => {
    expect(linksOf("README.md")).to.include.members(MANUAL);
  });
});
