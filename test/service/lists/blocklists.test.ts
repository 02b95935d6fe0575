import fs from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { expect } from "chai";
import { blocklistSources } from "../../../service/lists/blocklists";
import { A, B, BITCOIN, C, failureOf, ofacPair, openLists, useFiles } from "../../support/blocklist-files";
import { useHttpServers } from "../../support/http-server";

describe("blocklist sources", () => {
  const save = useFiles();
  const serve = useHttpServers();
  const namesOf = (...locations) => openLists(...locations).sources.map(({ name }) => name);

  describe("names", () => {
    it("are one for a file, however its path is written", () => {
      const path = save(A);
      expect(namesOf(path, relative(".", path), pathToFileURL(path).href)).to.deep.equal([basename(path)]);
    });

    it("are a file's own, with as many folders as tell it from the others", () => {
      const names = namesOf("/srv/a/list.txt", "/srv/b/list.txt", "/x/b/list.txt", "/srv/b/sdn.xml");
      expect(names).to.deep.equal(["a/list.txt", "srv/b/list.txt", "x/b/list.txt", "sdn.xml"]);
      expect(blocklistSources(["/srv/cases"], { onWarning() {}, taken: ["cases"] })[0].name).to.equal("srv/cases");
    });

    it("come from #name=, and tell two readings of one file apart", () => {
      expect(namesOf("/a/x.csv#name=ofac", "/b/ofac", "https://h.invalid/SECRET#gid=0&Name=uk")).to.eql([
        "ofac",
        "b/ofac",
        "uk",
      ]);
      expect(namesOf("/x.csv#column=a%2Cb", "/x.csv#column=share %")).to.eql([
        "x.csv#column=a,b",
        "x.csv#column=share %",
      ]);
      expect(() => namesOf("/a#name=x", "/b#name=x")).to.throw("Two lists are named x");
    });

    it("may hold a # that is the file's own", async () => {
      for (const name of ["case#12.txt", "odd#name=x.txt"]) {
        const { sources, read } = openLists(save(A, join(dirname(save("")), name)));
        expect([sources[0].name, [...(await read()).keys()]]).to.eql([name, [A]]);
      }
    });

    it("are refused with a mistyped option", () => {
      for (const place of ["/x.csv", "https://h.invalid/"]) {
        expect(() => namesOf(`${place}#colum=a`)).to.throw("entry 1 has an unknown option");
        expect(() => namesOf(`${place}#column=`)).to.throw("needs plain text after column=");
        expect(() => namesOf(`${place}#path=a&path=b`)).to.throw("gives path= twice");
        expect(() => namesOf(`${place}#name=/etc`)).to.throw("needs a name= of up to 60");
      }
    });

    it("tell URLs apart, and show only their origin", () => {
      const urls = [
        "https://h.invalid/SECRET",
        "https://h.invalid/?k=SECRET",
        "https://SECRET:SECRET@h.invalid/",
        "https://h.invalid/",
      ];
      expect(new Set(namesOf(...urls)).size).to.equal(4);
      expect(namesOf(...urls.toReversed()).reverse()).to.deep.equal(namesOf(...urls));
      for (const name of namesOf(...urls)) expect(name).to.match(/^https:\/\/h\.invalid#[0-9a-f]{12}$/);
      expect(inspect(openLists(...urls).sources, { depth: 9, showHidden: true })).not.to.include("SECRET");
    });

    it("can be chosen, to outlive a change of key, but never shared", () => {
      expect(namesOf("https://h.invalid/?k=1#ours")).to.deep.equal(["https://h.invalid#ours"]);
      expect(() => namesOf("https://h.invalid/a#ours", "https://h.invalid/b#ours")).to.throw(
        "entry 2 would have the same name",
      );
    });

    it("are refused for a mistyped URL, which is not quoted", () => {
      for (const text of [
        "htps://h.invalid/SECRET",
        "https:/h.invalid/SECRET",
        "h.invalid/?key=SECRET",
        "https://[SECRET",
        "",
      ]) {
        expect(() => namesOf(text)).to.throw(
          /^BLOCKLISTS: entry 1 is neither a file's path nor a valid http or https URL$/,
        );
      }
    });
  });

  describe("a file", () => {
    const real = { now: performance.now, stat: fs.promises.stat, createReadStream: fs.createReadStream };
    afterEach(() => {
      performance.now = real.now;
      fs.promises.stat = real.stat;
      fs.createReadStream = real.createReadStream;
    });

    it("flags its addresses, under a summary that a moved line does not change", async () => {
      const path = save(`${A}\n`);
      const { read, sources } = openLists(path);
      const finding = { verdict: "flagged", isSanctions: true, summary: `On the blocklist ${basename(path)}` };
      expect((await read()).get(A)).to.deep.equal({ ...finding, evidence: { place: "line 1" } });
      save(`${B}\n${A}\n`, path);
      expect((await read()).get(A)).to.deep.equal({ ...finding, evidence: { place: "line 2" } });
      expect(sources[0].refresh).to.equal(undefined);
    });

    it("is read at the chosen column, and counts the others", async () => {
      const path = save(`token,"owner, frozen"\n${C},${A}\n${C},${B}\n`);
      const { read, sources } = openLists(`${path}#column=owner%2C frozen`);
      expect([...(await read()).keys()]).to.eql([A, B]);
      expect(sources[0].counts).to.equal("2 addresses; not listed: 1 in token");
    });

    it("is never advised to call itself empty while it holds an address", async () => {
      for (const text of [`name,victim\nx,${A}\n`, `{"removed":["${A}"]}`, `# ${A}\n`, `${BITCOIN}\n`]) {
        expect(await failureOf(openLists(save(text)).read()), text).not.to.include("intentionally empty");
      }
    });

    it("gives the same map, and warns once, while its bytes stay the same", async () => {
      const path = save(`${A}\n0x12\n`);
      const { read, warnings } = openLists(path);
      const first = await read();
      save(`${A}\n0x12\n`, path);
      expect(await read()).to.equal(first);
      expect(warnings).to.have.length(1);
    });

    it("is seen to change within one tick of a coarse file system's clock", async () => {
      const path = save(A);
      const frozen = await real.stat(path, { bigint: true });
      fs.promises.stat = async () => frozen;
      const { read } = openLists(path);
      performance.now = () => 0;
      await read();
      await read();
      save(B, path);
      performance.now = () => 60_000;
      expect([...(await read()).keys()]).to.deep.equal([B]);
    });

    it("is not opened once it has settled, until it is rewritten under its old size and date", async () => {
      const path = save(A);
      fs.utimesSync(path, 1, 1);
      const { read } = openLists(path);
      const first = await read();
      performance.now = () => real.now.call(performance) + 60_000;
      await read();
      let opened = 0;
      fs.createReadStream = (...args) => ++opened && real.createReadStream(...args);
      expect(await read()).to.equal(first);
      expect(opened).to.equal(0);
      const changedAt = () => fs.statSync(path, { bigint: true }).ctimeNs;
      for (const before = changedAt(); changedAt() === before; ) fs.utimesSync(save(B, path), 1, 1);
      expect([...(await read()).keys()]).to.deep.equal([B]);
      expect(opened).to.be.above(0);
    });

    it("fails if it changes while it is read", async () => {
      const path = save(`${A}\n`);
      fs.createReadStream = (...args) => {
        fs.appendFileSync(path, `${B}\n`);
        return real.createReadStream(...args);
      };
      expect(await failureOf(openLists(path).read())).to.include("changed while it was being read");
    });

    it("fails by name while it is missing or bad, and recovers", async () => {
      const path = `${save(A)}-later`;
      const { read } = openLists(path);
      expect(await failureOf(read())).to.equal(`The blocklist ${basename(path)} cannot be read: there is no such file`);
      save("", path);
      expect(await failureOf(read())).to.equal(`The blocklist ${basename(path)} is empty`);
      save(A, path);
      expect((await read()).has(A)).to.equal(true);
      expect(await failureOf(openLists(dirname(path)).read())).to.include("is a folder");
    });

    it("is refused unread when it is too large", async () => {
      const path = save("<sdnList>");
      fs.truncateSync(path, 512e6 + 1);
      expect(await failureOf(openLists(path).read())).to.include("limit of 512 MB");
    });
  });

  describe("a URL", () => {
    const longAgo = new Date(1e12).toUTCString();

    for (const [header, condition, value] of [
      ["etag", "if-none-match", '"v1"'],
      ["last-modified", "if-modified-since", longAgo],
    ]) {
      it(`is asked for with ${condition}`, async () => {
        const { url, requests } = await serve((response, _, index) =>
          response.writeHead(index === 1 ? 304 : 200, { [header]: value }).end(index === 0 ? A : B),
        );
        const { read, sources } = openLists(url);
        expect(await read()).to.equal(await read());
        expect([...(await read()).keys()]).to.deep.equal([B]);
        expect(requests.map(({ headers }) => headers[condition])).to.deep.equal([undefined, value, value]);
        expect(sources[0].refresh).to.equal(600);
      });
    }

    it("is asked for whole while it could change within the second of its date", async () => {
      const { url, requests } = await serve((response) =>
        response.writeHead(200, { date: longAgo, "last-modified": longAgo, etag: '"0-2a"' }).end(A),
      );
      const { read } = openLists(url);
      expect(await read()).to.equal(await read());
      expect(requests[1].headers).not.to.have.any.keys("if-none-match", "if-modified-since");
    });

    it("fails on what is not the whole list, and shows no key", async () => {
      for (const [status, body, cause] of [
        [403, A, "answered 403 Forbidden"],
        [206, A, "status was 206"],
        [304, "", "status was 304"],
        [200, "", "is empty"],
        [200, "<html>/SECRET is down", "is a web page"],
        [200, "No such list: /SECRET", "has no Ethereum address"],
      ]) {
        const { url } = await serve((response) => response.writeHead(status).end(body));
        const { read, sources } = openLists(`${url}/SECRET`);
        expect(await failureOf(read()))
          .to.include(cause)
          .and.include(sources[0].name)
          .and.not.include("SECRET");
      }
    });

    it("fails when its headers say that it is one page of more", async () => {
      const read = async (headers) => {
        const { url } = await serve((response) => response.writeHead(200, headers).end(JSON.stringify([A, B])));
        return openLists(url).read();
      };
      for (const headers of [
        { link: '</SECRET?a=1,2>; rel="first", </SECRET?page=2>; rel="next"' },
        { Link: "</SECRET>; REL=Prev" },
        { "content-range": "0-1/5" },
        { "content-range": "items 2-3/4" },
        { "X-Total-Count": "3" },
        { "X-WP-TotalPages": "2" },
        { "X-Next-Cursor": "SECRET" },
        { "X-Total": "3", "X-Per-Page": "2" },
      ]) {
        expect(await failureOf(read(headers)))
          .to.include("one page of a longer list")
          .and.not.include("SECRET");
      }
      for (const headers of [
        { link: '</a;rel=next>; rel="canonical", </?page=1>; rel="last"' },
        { "content-range": "0-1/2" },
        { "X-Total-Count": "2", "X-Total-Pages": "1", "X-Next-Page": "", "X-RateLimit-Total": "60" },
      ]) {
        expect((await read(headers)).size).to.equal(2);
      }
    });

    it("is whole when its total counts a repeated address, and is read at the chosen path", async () => {
      const items = [A, A, B].map((owner) => ({ owner, address: C }));
      const { url } = await serve((response) =>
        response.writeHead(200, { "x-total-count": 3 }).end(JSON.stringify({ items })),
      );
      expect([...(await openLists(`${url}#path=items.owner`).read()).keys()]).to.eql([A, B]);
    });

    it("fails when an unchanged first page gains a second", async () => {
      const { url } = await serve((response, _, index) =>
        index === 0
          ? response.writeHead(200, { etag: '"1"' }).end(A)
          : response.writeHead(304, { link: "</2>; rel=next" }).end(),
      );
      const { read } = openLists(url);
      await read();
      expect(await failureOf(read())).to.include("one page");
    });

    it("is downloaded again when it breaks off between two lines", async () => {
      const { url } = await serve((response, _, index) =>
        index === 0 ? response.write(`${A}\n`, () => response.destroy()) : response.end(`${B}\n${C}\n`),
      );
      expect([...(await openLists(url).read()).keys()]).to.deep.equal([B, C]);
    });

    it("that continues a file is downloaded once, and a list that hangs holds up neither", async () => {
      const { sdn, comments } = ofacPair([`${"x".repeat(990)}; Digital Currency Address - ETH ${A}.`]);
      const overflow = await serve((response) => response.end(comments));
      const hanging = await serve(() => {});
      const { sources } = openLists(hanging.url, save(sdn), overflow.url);
      const stop = new AbortController();
      for (let round = 0; round < 3; round++) expect((await sources[1].read(stop.signal)).has(A)).to.equal(true);
      expect(overflow.requests).to.have.length(1);
      const waiting = sources[0].read(stop.signal);
      stop.abort();
      expect(await failureOf(waiting)).to.include("aborted");
    });
  });
});
