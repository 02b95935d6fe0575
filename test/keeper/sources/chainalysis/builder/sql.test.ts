import { expect } from "chai";
import fc from "fast-check";
import { CompiledQuery } from "kysely";
import { analytical, param, sql, transactional } from "../../../../../keeper/sources/chainalysis";
import { API_KEY } from "../../../../support/chainalysis";
import { dataSolutions, MAX_UINT256 } from "../../../../support/data-solutions";
import { useHttpServers } from "../../../../support/http-server";

// Transfers, by block: 1 a→b 10, 2 a→b 20, 3 a→c 30, 4 b→a 40, 5 c→a 2^256 − 1. Accounts: a, b and d.
const TRANSFERS = "ethereum.token_transfers";
const ACCOUNTS = "ethereum.accounts";

describe("the query builder's SQL", () => {
  const serve = useHttpServers();
  let db;
  let spark;
  let requests;

  beforeEach(async () => {
    const server = await serve(dataSolutions());
    const config = { apiKey: API_KEY, baseUrl: server.url, requestsPerSecond: 10_000 };
    [db, spark, requests] = [transactional(config), analytical(config), server.requests];
  });

  const blocks = () => db.selectFrom(TRANSFERS).select("block_number").orderBy("block_number");
  const senders = () => db.selectFrom(TRANSFERS).select("from_address as who");
  const receivers = () => db.selectFrom(TRANSFERS).select("to_address as who");
  const accounts = () => db.selectFrom(ACCOUNTS).select("address as who");
  const lastBody = () => JSON.parse(requests.at(-1).body);
  const joined = (join) =>
    db
      .selectFrom(`${ACCOUNTS} as a`)
      [join](`${TRANSFERS} as t`, "t.from_address", "a.address")
      .select(["a.address", "t.from_address"])
      .distinct()
      .orderBy("a.address");

  /** Each row's values are joined by a colon. */
  const FEATURES = {
    "chosen columns": [() => db.selectFrom(ACCOUNTS).select([`${ACCOUNTS}.address`, "user"]), "a:Ann b:Ben d:Dee"],
    "from, with several tables": [
      () => db.selectFrom([ACCOUNTS, TRANSFERS]).select((eb) => eb.fn.countAll().as("n")),
      "15",
    ],
    where: [() => blocks().where("from_address", "=", "a").where("quantity", ">", 10), "2 3"],
    "where, with a date": [() => blocks().where("timestamp", "<", new Date("2024-01-03T00:00:00Z")), "1 2"],
    "where, with a boolean": [() => blocks().where("__confirmed", "=", false), "5"],
    in: [() => blocks().where("to_address", "in", ["a", "c"]), "3 4 5"],
    "in, with an empty list": [() => blocks().where("to_address", "in", []), ""],
    "not in, with an empty list": [() => blocks().where("to_address", "not in", []), "1 2 3 4 5"],
    "limit and offset": [() => blocks().limit(2).offset(1), "2 3"],
    "group by and count": [
      () =>
        senders()
          .select((eb) => eb.fn.countAll().as("n"))
          .groupBy("who")
          .orderBy("who"),
      "a:3 b:1 c:1",
    ],
    having: [
      () =>
        senders()
          .groupBy("who")
          .having((eb) => eb.fn.sum("quantity"), "=", 60),
      "a",
    ],
    "order by": [() => accounts().orderBy("user", "desc"), "d b a"],
    distinct: [() => senders().distinct().orderBy("who"), "a b c"],
    "distinct, in a function": [
      () => db.selectFrom(TRANSFERS).select((eb) => eb.fn.count("to_address").distinct().as("n")),
      "3",
    ],
    exists: [
      () =>
        accounts().where((eb) =>
          eb.exists(eb.selectFrom(TRANSFERS).select("quantity").whereRef("from_address", "=", `${ACCOUNTS}.address`)),
        ),
      "a b",
    ],
    alias: [() => db.selectFrom(accounts().as("order")).select("order.who as Who is it").limit(1), "a"],
    lateral: [
      () =>
        accounts()
          .innerJoinLateral(
            (eb) =>
              eb
                .selectFrom(TRANSFERS)
                .select("quantity")
                .whereRef("from_address", "=", `${ACCOUNTS}.address`)
                .orderBy("quantity", "desc")
                .limit(1)
                .as("largest"),
            (join) => join.onTrue(),
          )
          .select("largest.quantity")
          .orderBy("who"),
      "a:30 b:40",
    ],
    "a common table expression": [
      () => db.with("paid", receivers).selectFrom("paid").selectAll().where("paid.who", "=", "b"),
      "b b",
    ],
    "a recursive common table expression": [
      () =>
        db
          .withRecursive("counted(n)", (qb) =>
            qb
              .selectNoFrom((eb) => eb.val(1).as("first"))
              .unionAll(
                qb
                  .selectFrom("counted")
                  .select((eb) => eb("n", "+", 1).as("n"))
                  .where("n", "<", 3),
              ),
          )
          .selectFrom("counted")
          .select("n"),
      "1 2 3",
    ],
    "an inner join": [() => joined("innerJoin"), "a:a b:b"],
    "a left join": [() => joined("leftJoin"), "a:a b:b d:"],
    "a full outer join": [() => joined("fullJoin"), "a:a b:b d: :c"],
    union: [() => senders().union(accounts()).orderBy("who"), "a b c d"],
    "union all": [() => senders().unionAll(accounts()).orderBy("who"), "a a a a b b c d"],
    except: [() => senders().except(accounts()), "c"],
    "except all": [() => senders().exceptAll(accounts()).orderBy("who"), "a a c"],
    intersect: [() => senders().intersect(receivers()).orderBy("who"), "a b c"],
    "intersect all": [() => senders().intersectAll(receivers()).orderBy("who"), "a a b c"],
    "a set operand with a limit of its own": [
      () => senders().union(accounts().orderBy("who", "desc").limit(1)).orderBy("who"),
      "a b c d",
    ],
    "a set operand that is a set operation": [() => accounts().except(senders().union(receivers())), "d"],
    "and, or and not": [
      () =>
        blocks().where((eb) =>
          eb.and([eb.or([eb("quantity", "=", 10), eb("to_address", "=", "a")]), eb.not(eb("from_address", "=", "c"))]),
        ),
      "1 4",
    ],
    between: [() => blocks().where((eb) => eb.between("quantity", 20, 30)), "2 3"],
    "between, with its bounds reversed": [() => blocks().where((eb) => eb.between("quantity", 30, 20)), ""],
    "between symmetric": [() => blocks().where((eb) => eb.betweenSymmetric("quantity", 30, 20)), "2 3"],
    case: [
      () =>
        blocks()
          .select((eb) => eb.case().when("quantity", ">", 15).then("big").else("small").end().as("size"))
          .limit(2),
      "1:small 2:big",
    ],
    literals: [
      () =>
        db.selectNoFrom((eb) => [
          eb.val(1.5).as("a"),
          eb.lit(true).as("b"),
          sql.lit("it's").as("c"),
          eb.neg(eb.val(-2)).as("d"),
        ]),
      "1.5:true:it's:2",
    ],
    functions: [() => db.selectFrom(ACCOUNTS).select((eb) => eb.fn("upper", [eb.fn.max("user")]).as("last")), "DEE"],
  };

  for (const [feature, [build, expected]] of Object.entries(FEATURES)) {
    it(`runs ${feature}`, async () => {
      const rows = await build().execute();
      expect(rows.map((row) => Object.values(row).join(":")).join(" ")).to.equal(expected);
    });
  }

  it("gives the SQL that it sends, with no quotes around chain.table", async () => {
    const query = db.selectFrom(ACCOUNTS).select(`${ACCOUNTS}.address`).where("user", "=", "Ann").limit(1);
    const expected = `select ethereum.accounts.address from ethereum.accounts where "user" = 'Ann' limit 1`;
    await query.execute();
    expect(lastBody()).to.eql({ sql: expected, parameters: {}, options: {} });
    expect([db.toSql(query), query.compile().sql]).to.eql([expected, expected]);
  });

  it("writes Spark's quoting, and spells out the symmetric between that Spark lacks", async () => {
    const query = spark
      .selectFrom("cross_chain.clusters")
      .select("address as The address")
      .where((eb) => eb.not(eb.betweenSymmetric("address", "d", "b")))
      .where("entity_name", "!=", "it's \\ {{x}}");
    expect(spark.toSql(query)).to.equal(
      "select address as `The address` from cross_chain.clusters" +
        " where not (address between 'd' and 'b' or address between 'b' and 'd')" +
        " and entity_name != 'it\\u0027s \\u005c \\u007b\\u007bx\\u007d\\u007d'",
    );
    expect(await query.execute()).to.eql([{ "The address": "a" }, { "The address": "e" }]);
  });

  describe("values", () => {
    const pieces = [
      "'",
      "''",
      '"',
      "`",
      "\\",
      "\\'",
      "{{",
      "}}",
      "{{x}}",
      "{",
      "$1",
      "--",
      "/*",
      ";",
      "\n",
      "\\u0041",
      "é😀",
    ];
    const texts = [
      ...pieces,
      "",
      "x' or '1' = '1",
      ...fc.sample(fc.string({ unit: fc.constantFrom(...pieces, "x", " ") }), { seed: 5, numRuns: 200 }),
    ];

    it("come back as they went in, as literals and as named parameters, in both dialects", async () => {
      const parameters = Object.fromEntries(texts.map((text, i) => [`p${i}`, text]));
      for (const service of [db, spark]) {
        for (const write of [sql.val, sql.lit, (_, i) => param(`p${i}`)]) {
          const query = service.selectNoFrom(texts.map((text, i) => write(text, i).as(`c${i}`)));
          const { rows } = await service.run(query, { parameters: { ...parameters, x: "filled" } });
          expect(Object.values(rows[0])).to.eql(texts);
        }
      }
    });

    it("stay exact at 256 bits, both ways", async () => {
      const largest = db
        .selectFrom(TRANSFERS)
        .select("quantity")
        .where("quantity", ">", MAX_UINT256 - 1n);
      expect(await largest.execute()).to.eql([{ quantity: MAX_UINT256 }]);
      expect(
        await blocks()
          .where("quantity", "=", MAX_UINT256 - 1n)
          .execute(),
      ).to.eql([]);

      const { rows } = await db.run(
        sql`select ${-(2n ** 53n)} as a, ${MAX_UINT256} + 0.5 as b, ${10n ** 30n} * 1.0 as c`,
      );
      expect(rows).to.eql([{ a: -(2n ** 53n), b: `${MAX_UINT256}.5`, c: 10n ** 30n }]);
    });

    for (const [value, message] of [
      [2 ** 53, "give a large one as a bigint"],
      [Number.NaN, "not an exact number"],
      [new Date(Number.NaN), "invalid date"],
      [undefined, "of type undefined"],
      [{ toString: () => "1" }, "of type object"],
      ["a\0b", "NUL"],
      ["\ud800", "surrogate"],
    ]) {
      it(`are refused with "${message}"`, () => {
        expect(() => db.toSql(sql`select ${value}`)).to.throw(message);
      });
    }

    it("are refused past Spark's 38 digits, rather than rounded", () => {
      expect(spark.toSql(sql`${10n ** 38n - 1n}`)).to.equal("9".repeat(38));
      expect(() => spark.toSql(sql`${10n ** 38n}`)).to.throw("at most 38 digits");
    });

    it("cannot become a template by way of a name", () => {
      expect(() => db.toSql(accounts().select("user as {{x}}"))).to.throw("cannot be a name");
      expect(db.toSql(sql`${sql.id('a"b')}`)).to.equal('"a""b"');
      expect(spark.toSql(sql`${sql.id("a`b")}`)).to.equal("`a``b`");
    });
  });

  describe("named parameters", () => {
    it("let one query run with several values", async () => {
      const query = blocks().where("to_address", "in", param("to")).where("quantity", ">", param("least"));
      const run = async (parameters) => (await db.run(query, { parameters })).rows.map((row) => row.block_number);
      expect(query.compile().sql).to.include("to_address in {{to}} and quantity > {{least}}");
      expect(await run({ to: ["b", "c"], least: 10n })).to.eql([2, 3]);
      expect(await run({ to: [], least: 0 })).to.eql([]);
      await expect(run({ to: ["a"] })).to.be.rejectedWith("The parameter least has no value");
    });

    it("fill the vendor's templates in raw SQL, with plain words only", async () => {
      const query = sql`select tags from {{chain}}.accounts where address = '{{who}}'`;
      const parameters = { chain: "ethereum", who: "a" };
      expect((await db.run(query, { parameters })).rows).to.eql([{ tags: [] }]);
      expect(lastBody().parameters).to.eql(parameters);
      await expect(db.run(query, { parameters: { ...parameters, who: "a' or 'a' = 'a" } })).to.be.rejectedWith(
        "{{who}} takes only a plain word",
      );
    });
  });

  describe("mistakes", () => {
    const MISTAKES = {
      "There is no table ethereum.transfers. Tables of ethereum: token_transfers, accounts": () =>
        db.selectFrom("ethereum.transfers").selectAll(),
      "There is no table accounts. A table is named chain.table. Chains: ethereum": () =>
        db.selectFrom("accounts").selectAll(),
      "There is no table solana.accounts": () => accounts().union(db.selectFrom("solana.accounts").selectAll()),
      "There is no column adress in ethereum.accounts. Columns: address, user, tags": () =>
        db.selectFrom(ACCOUNTS).select("adress as adress"),
      "There is no column quantity in a.": () => joined("innerJoin").where("a.quantity", ">", 1),
      "There is no column sender in t.": () => accounts().innerJoin(`${TRANSFERS} as t`, "t.sender", "address"),
      "There is no column to_address in paid.": () =>
        db.with("paid", receivers).selectFrom("paid").select("to_address"),
      "There is no column amount": () => accounts().where("address", "in", senders().where("amount", ">", 1)),
      "There is no column name": () => accounts().orderBy("name"),
      "refers to b, but does not select from it": () => accounts().select("b.address"),
      "runs only selects": () => db.deleteFrom(ACCOUNTS),
      "has no transactions": () => ({ execute: () => db.transaction().execute(async () => {}) }),
      "takes no bound values": () => ({ execute: () => db.executeQuery(CompiledQuery.raw("select $1", [1])) }),
    };

    for (const [message, build] of Object.entries(MISTAKES)) {
      it(`are told before any query is sent: ${message}`, async () => {
        await expect(build().execute()).to.be.rejectedWith(message);
        expect(requests.filter(({ method }) => method === "POST")).to.eql([]);
      });
    }
  });
});
