import { expect } from "chai";
import { getSignIn, issueNonce, spendNonce, startSignIn } from "../../../../api/console/access/sign-ins";
import { clockSeconds } from "../../../../sdk/common/time";
import { openDatabase } from "../../../../service/database/open";
import { DATABASES } from "../../../support/databases";

const ADDRESS = `0x${"ab".repeat(20)}`;

for (const [name, newDatabase] of Object.entries(DATABASES)) {
  describe(`stored sign-ins, on ${name}`, () => {
    let db;
    before(async () => {
      db = await openDatabase(await newDatabase());
    });
    after(() => db.destroy());

    it("spends a nonce once among many at the same moment", async () => {
      const nonce = await issueNonce(db, ADDRESS, clockSeconds() + 600);
      const spent = await Promise.all(Array.from({ length: 5 }, () => spendNonce(db, ADDRESS, nonce)));
      expect(spent.filter(Boolean)).to.have.length(1);
    });

    it("refuses nonces and sign-ins that have expired, and drops them", async () => {
      expect(await spendNonce(db, ADDRESS, await issueNonce(db, ADDRESS, clockSeconds()))).to.equal(false);
      expect(await getSignIn(db, await startSignIn(db, ADDRESS, clockSeconds()))).to.equal(undefined);
      await issueNonce(db, ADDRESS, clockSeconds() + 600);
      await startSignIn(db, ADDRESS, clockSeconds() + 600);
      for (const table of ["sign_in_nonces", "sign_ins"])
        expect(await db.selectFrom(table).selectAll().execute()).to.have.length(1);
    });
  });
}
