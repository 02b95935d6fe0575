// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {Governed} from "./Governed.sol";
import {IAssociationRegistry} from "./interfaces/IAssociationRegistry.sol";
import {IPoseidon2, IPoseidon3} from "./interfaces/IPoseidon.sol";
import {IPrivacyPool} from "./interfaces/IPrivacyPool.sol";
import {ListTree} from "./libraries/ListTree.sol";
import {Tally} from "./libraries/Tally.sol";
import {WordList} from "./libraries/WordList.sol";

/// @title The inclusion lists of many privacy pools, behind a UUPS proxy
/// @notice See `IAssociationRegistry`.
/// @custom:oz-upgrades-unsafe-allow state-variable-immutable
contract AssociationRegistry is IAssociationRegistry, Governed {
    using EnumerableSet for EnumerableSet.AddressSet;
    using ListTree for ListTree.Tree;
    using WordList for WordList.Words;

    struct Votes {
        mapping(uint256 wordIndex => uint256) included;
        mapping(uint256 wordIndex => uint256) flagged;
    }

    struct List {
        bool isRegistered;
        uint32 waitingPeriod;
        uint32 wordCount;
        uint64 epoch;
        uint64 lastRemovalEpoch;
        uint256 root;
        ListTree.Tree tree;
        mapping(uint256 root => uint256) lastEpochOf;
        mapping(uint256 wordIndex => uint256) barred;
        mapping(address keeper => Votes) votes;
    }

    /// @custom:storage-location erc7201:listdao.storage.AssociationRegistry
    struct RegistryStorage {
        uint64 eventCount;
        uint8 minimumQuorum;
        EnumerableSet.AddressSet keepers;
        mapping(address pool => List) lists;
    }

    /// @notice May vote.
    bytes32 public constant KEEPER_ROLE = keccak256("KEEPER_ROLE");
    /// @notice May bar deposits and revoke keepers.
    bytes32 public constant GUARDIAN_ROLE = keccak256("GUARDIAN_ROLE");
    /// @notice May sign in to a keeper's review console. It allows nothing on chain.
    bytes32 public constant REVIEWER_ROLE = keccak256("REVIEWER_ROLE");

    /// @inheritdoc IAssociationRegistry
    uint256 public constant MAX_KEEPERS = 16;
    /// @inheritdoc IAssociationRegistry
    /// @dev Keeps the worst call, scattered words of a full list with all keepers, well below 2^24 gas.
    uint256 public constant MAX_WORDS_PER_CALL = 16;
    /// @inheritdoc IAssociationRegistry
    /// @dev Each id costs gas of its own, so the cap on words alone does not bound a call.
    uint256 public constant MAX_IDS_PER_CALL = 1024;

    // keccak256(abi.encode(uint256(keccak256("listdao.storage.AssociationRegistry")) - 1)) & ~bytes32(uint256(0xff))
    bytes32 private constant STORAGE_SLOT = 0xc7a89be9d4f7396808eedcb8c2edc7148bfcd208c1ba5f77d21ae37789d62b00;
    uint256 private constant WORD_BITS = 256;

    /// @notice Hashes the nodes of a list's tree.
    IPoseidon2 public immutable poseidon2;
    /// @notice Hashes the leaves of a list's tree.
    IPoseidon3 public immutable poseidon3;

    /// @custom:oz-upgrades-unsafe-allow constructor
    constructor(address nodeHasher, address leafHasher) {
        _requireContract(nodeHasher);
        _requireContract(leafHasher);
        poseidon2 = IPoseidon2(nodeHasher);
        poseidon3 = IPoseidon3(leafHasher);
    }

    /// @notice Sets up a proxy, and fixes the quorum's lower bound at a majority of the first keepers.
    /// @param admin Gets `DEFAULT_ADMIN_ROLE`.
    /// @param upgrader Gets `UPGRADER_ROLE`.
    /// @param guardians Get `GUARDIAN_ROLE`.
    /// @param firstKeepers Get `KEEPER_ROLE`.
    /// @param reviewers Get `REVIEWER_ROLE`.
    function initialize(
        address admin,
        address upgrader,
        address[] calldata guardians,
        address[] calldata firstKeepers,
        address[] calldata reviewers
    ) external initializer {
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(UPGRADER_ROLE, upgrader);
        _grantRoleToAll(GUARDIAN_ROLE, guardians);
        _grantRoleToAll(KEEPER_ROLE, firstKeepers);
        _grantRoleToAll(REVIEWER_ROLE, reviewers);
        _setMinimumQuorum(quorum());
    }

    /// @inheritdoc IAssociationRegistry
    function submit(
        address pool,
        uint256[] calldata wordIndexes,
        uint256[] calldata included,
        uint256[] calldata flagged,
        uint256 root
    ) external onlyRole(KEEPER_ROLE) {
        List storage list = _registeredList(pool);
        uint256 depositCount = IPrivacyPool(pool).depositCount();
        if (included.length != wordIndexes.length || flagged.length != wordIndexes.length) {
            revert LengthMismatch(wordIndexes.length, included.length, flagged.length);
        }
        _checkWordIndexes(wordIndexes, list.wordCount, depositCount);
        _checkVotes(wordIndexes, included, flagged, depositCount);
        _checkAge(pool, wordIndexes, included);

        Votes storage votes = list.votes[msg.sender];
        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            votes.included[wordIndexes[i]] = included[i];
            votes.flagged[wordIndexes[i]] = flagged[i];
        }
        emit VotesSubmitted(_nextSequence(), block.timestamp, pool, msg.sender, wordIndexes, included, flagged);

        _publish(pool, _tally(list, wordIndexes), depositCount);
        if (root != 0 && root != list.root) revert RootMismatch(root, list.root);
    }

    /// @inheritdoc IAssociationRegistry
    function exclude(address pool, uint256[] calldata depositIds) external onlyRole(GUARDIAN_ROLE) {
        List storage list = _registeredList(pool);
        uint256 depositCount = IPrivacyPool(pool).depositCount();
        WordList.Words memory masks = _masksOf(depositIds, depositCount);

        WordList.Words memory changes = WordList.withCapacity(masks.length);
        for (uint256 i = 0; i < masks.length; ++i) {
            (uint256 index, uint256 mask) = (masks.indexes[i], masks.values[i]);
            list.barred[index] |= mask;
            uint256 word = list.tree.words[index];
            if (word & mask != 0) changes.push(index, word & ~mask);
        }
        emit DepositsBarred(_nextSequence(), block.timestamp, pool, msg.sender, depositIds);

        _publish(pool, changes, depositCount);
    }

    /// @inheritdoc IAssociationRegistry
    function pardon(address pool, uint256[] calldata depositIds) external onlyRole(DEFAULT_ADMIN_ROLE) {
        List storage list = _registeredList(pool);
        WordList.Words memory masks = _masksOf(depositIds, IPrivacyPool(pool).depositCount());

        for (uint256 i = 0; i < masks.length; ++i) {
            list.barred[masks.indexes[i]] &= ~masks.values[i];
        }
        emit DepositsPardoned(_nextSequence(), block.timestamp, pool, depositIds);
    }

    /// @inheritdoc IAssociationRegistry
    function revokeKeeper(address keeper) external onlyRole(GUARDIAN_ROLE) {
        // A guardian who names the wrong address in an emergency must learn of it.
        bool wasKeeper = _revokeRole(KEEPER_ROLE, keeper);
        if (!wasKeeper) revert NotAKeeper(keeper);
    }

    /// @inheritdoc IAssociationRegistry
    function registerPool(address pool, uint256 period) external onlyRole(DEFAULT_ADMIN_ROLE) {
        List storage list = _list(pool);
        if (list.isRegistered) revert PoolAlreadyRegistered(pool);
        _requireContract(pool);

        list.isRegistered = true;
        _storeWaitingPeriod(list, period);
        emit PoolRegistered(_nextSequence(), block.timestamp, pool, period);
    }

    /// @inheritdoc IAssociationRegistry
    function setWaitingPeriod(address pool, uint256 period) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _storeWaitingPeriod(_registeredList(pool), period);
        emit WaitingPeriodSet(_nextSequence(), block.timestamp, pool, period);
    }

    /// @inheritdoc IAssociationRegistry
    function setMinimumQuorum(uint256 minimum) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setMinimumQuorum(minimum);
    }

    /// @inheritdoc IAssociationRegistry
    function currentRoot(address pool) external view returns (uint256) {
        return _list(pool).root;
    }

    /// @inheritdoc IAssociationRegistry
    function currentEpoch(address pool) external view returns (uint256) {
        return _list(pool).epoch;
    }

    /// @inheritdoc IAssociationRegistry
    function isValidRoot(address pool, uint256 root) external view returns (bool) {
        List storage list = _list(pool);
        uint256 epoch = list.lastEpochOf[root];
        return epoch != 0 && epoch >= list.lastRemovalEpoch;
    }

    /// @inheritdoc IAssociationRegistry
    function isIncluded(address pool, uint256 depositId) external view returns (bool) {
        return _list(pool).tree.words[depositId / WORD_BITS] & _bitOf(depositId) != 0;
    }

    /// @inheritdoc IAssociationRegistry
    function isBarred(address pool, uint256 depositId) external view returns (bool) {
        return _list(pool).barred[depositId / WORD_BITS] & _bitOf(depositId) != 0;
    }

    /// @inheritdoc IAssociationRegistry
    function wordCount(address pool) external view returns (uint256) {
        return _list(pool).wordCount;
    }

    /// @inheritdoc IAssociationRegistry
    function getWords(address pool, uint256 from, uint256 count) external view returns (uint256[] memory) {
        List storage list = _list(pool);
        return _slice(list.tree.words, from, count, list.wordCount);
    }

    /// @inheritdoc IAssociationRegistry
    function getVotes(
        address pool,
        address keeper,
        uint256 from,
        uint256 count
    ) external view returns (uint256[] memory included, uint256[] memory flagged) {
        List storage list = _list(pool);
        included = _slice(list.votes[keeper].included, from, count, list.wordCount);
        flagged = _slice(list.votes[keeper].flagged, from, count, list.wordCount);
    }

    /// @inheritdoc IAssociationRegistry
    function getBars(address pool, uint256 from, uint256 count) external view returns (uint256[] memory) {
        return _slice(_list(pool).barred, from, count, ListTree.CAPACITY);
    }

    /// @inheritdoc IAssociationRegistry
    function isRegistered(address pool) external view returns (bool) {
        return _list(pool).isRegistered;
    }

    /// @inheritdoc IAssociationRegistry
    function waitingPeriod(address pool) external view returns (uint256) {
        return _list(pool).waitingPeriod;
    }

    /// @inheritdoc IAssociationRegistry
    function keepers() external view returns (address[] memory) {
        return _storage().keepers.values();
    }

    /// @inheritdoc IAssociationRegistry
    function minimumQuorum() external view returns (uint256) {
        return _storage().minimumQuorum;
    }

    /// @inheritdoc IAssociationRegistry
    function eventCount() external view returns (uint256) {
        return _storage().eventCount;
    }

    /// @inheritdoc IAssociationRegistry
    function quorum() public view returns (uint256) {
        RegistryStorage storage $ = _storage();
        return Math.max($.keepers.length() / 2 + 1, $.minimumQuorum);
    }

    function _nextSequence() internal override returns (uint256) {
        return _storage().eventCount++;
    }

    function _grantRole(bytes32 role, address account) internal override returns (bool) {
        if (role == KEEPER_ROLE) {
            EnumerableSet.AddressSet storage current = _storage().keepers;
            current.add(account);
            if (current.length() > MAX_KEEPERS) revert TooManyKeepers(MAX_KEEPERS);
        }
        return super._grantRole(role, account);
    }

    function _revokeRole(bytes32 role, address account) internal override returns (bool) {
        if (role == KEEPER_ROLE) _storage().keepers.remove(account);
        return super._revokeRole(role, account);
    }

    /// @dev Writes changed and appended words, if there are any, as a new epoch.
    function _publish(address pool, WordList.Words memory changes, uint256 depositCount) private {
        if (changes.length == 0) return;
        changes.trim();
        List storage list = _list(pool);

        bool isRemoval = false;
        for (uint256 i = 0; i < changes.length; ++i) {
            if (list.tree.words[changes.indexes[i]] & ~changes.values[i] != 0) isRemoval = true;
            list.tree.words[changes.indexes[i]] = changes.values[i];
        }
        uint256 newCount = Math.max(list.wordCount, changes.indexes[changes.length - 1] + 1);
        uint256 root = list.tree.rehash(
            changes.indexes,
            list.wordCount,
            newCount,
            ListTree.Hashers(poseidon2, poseidon3)
        );

        uint64 epoch = ++list.epoch;
        if (isRemoval) list.lastRemovalEpoch = epoch;
        // A pool's 2^24 ids fill 2^16 words.
        list.wordCount = uint32(newCount);
        list.root = root;
        list.lastEpochOf[root] = epoch;

        emit EpochPublished(
            _nextSequence(),
            block.timestamp,
            pool,
            epoch,
            root,
            depositCount,
            isRemoval,
            changes.indexes,
            changes.values
        );
    }

    function _storeWaitingPeriod(List storage list, uint256 period) private {
        if (period > type(uint32).max) revert WaitingPeriodTooLong(period);
        list.waitingPeriod = uint32(period);
    }

    function _setMinimumQuorum(uint256 minimum) private {
        if (minimum > MAX_KEEPERS) revert QuorumTooHigh(minimum, MAX_KEEPERS);
        _storage().minimumQuorum = uint8(minimum);
        emit MinimumQuorumSet(_nextSequence(), block.timestamp, minimum);
    }

    /// @dev The words that the current keepers' votes change or append.
    function _tally(
        List storage list,
        uint256[] calldata wordIndexes
    ) private view returns (WordList.Words memory changes) {
        address[] memory voters = _storage().keepers.values();
        uint256 votesToJoin = quorum();
        uint256[] memory included = new uint256[](voters.length);
        uint256[] memory flagged = new uint256[](voters.length);
        changes = WordList.withCapacity(wordIndexes.length);

        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            uint256 index = wordIndexes[i];
            for (uint256 k = 0; k < voters.length; ++k) {
                Votes storage votes = list.votes[voters[k]];
                (included[k], flagged[k]) = (votes.included[index], votes.flagged[index]);
            }
            uint256 oldWord = list.tree.words[index];
            uint256 newWord = Tally.nextWord(oldWord, included, flagged, votesToJoin) & ~list.barred[index];
            if (newWord != oldWord || index >= list.wordCount) changes.push(index, newWord);
        }
    }

    /// @dev Deposit times only rise, so the caller's highest new vote to include stands for all of them.
    function _checkAge(address pool, uint256[] calldata wordIndexes, uint256[] calldata included) private view {
        List storage list = _list(pool);
        for (uint256 i = wordIndexes.length; i > 0; --i) {
            uint256 newVotes = included[i - 1] & ~list.votes[msg.sender].included[wordIndexes[i - 1]];
            if (newVotes == 0) continue;

            uint256 youngest = _highestId(wordIndexes[i - 1], newVotes);
            (, uint256 depositedAt) = IPrivacyPool(pool).getDeposit(youngest);
            uint256 eligibleAt = depositedAt + list.waitingPeriod;
            if (block.timestamp < eligibleAt) revert DepositTooYoung(youngest, eligibleAt);
            return;
        }
    }

    function _slice(
        mapping(uint256 => uint256) storage words,
        uint256 from,
        uint256 count,
        uint256 end
    ) private view returns (uint256[] memory slice) {
        slice = new uint256[](Math.min(count, Math.saturatingSub(end, from)));
        for (uint256 i = 0; i < slice.length; ++i) {
            slice[i] = words[from + i];
        }
    }

    function _registeredList(address pool) private view returns (List storage list) {
        list = _list(pool);
        if (!list.isRegistered) revert PoolNotRegistered(pool);
    }

    function _list(address pool) private view returns (List storage) {
        return _storage().lists[pool];
    }

    function _checkWordIndexes(uint256[] calldata wordIndexes, uint256 existing, uint256 depositCount) private pure {
        if (wordIndexes.length == 0) revert EmptyCall();
        if (wordIndexes.length > MAX_WORDS_PER_CALL) revert TooManyWords(MAX_WORDS_PER_CALL);

        uint256 nextNew = existing;
        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            uint256 index = wordIndexes[i];
            if (i > 0 && index <= wordIndexes[i - 1]) revert WordsNotRising(index);
            if (index > nextNew) revert WordGap(index, nextNew);
            if (index * WORD_BITS >= depositCount) revert WordWithoutDeposits(index);
            if (index == nextNew) ++nextNew;
        }
    }

    function _checkVotes(
        uint256[] calldata wordIndexes,
        uint256[] calldata included,
        uint256[] calldata flagged,
        uint256 depositCount
    ) private pure {
        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            uint256 conflicts = included[i] & flagged[i];
            if (conflicts != 0) revert ConflictingVotes(wordIndexes[i], conflicts);
            // With no votes this is the word's first deposit, which exists.
            uint256 highest = _highestId(wordIndexes[i], included[i] | flagged[i]);
            if (highest >= depositCount) revert UnknownDeposit(highest);
        }
    }

    /// @dev One mask for each word that holds any of the deposits.
    function _masksOf(
        uint256[] calldata depositIds,
        uint256 depositCount
    ) private pure returns (WordList.Words memory masks) {
        if (depositIds.length == 0) revert EmptyCall();
        if (depositIds.length > MAX_IDS_PER_CALL) revert TooManyIds(MAX_IDS_PER_CALL);
        masks = WordList.withCapacity(MAX_WORDS_PER_CALL);
        for (uint256 i = 0; i < depositIds.length; ++i) {
            if (depositIds[i] >= depositCount) revert UnknownDeposit(depositIds[i]);
            bool fits = masks.trySet(depositIds[i] / WORD_BITS, _bitOf(depositIds[i]));
            if (!fits) revert TooManyWords(MAX_WORDS_PER_CALL);
        }
    }

    function _highestId(uint256 wordIndex, uint256 mask) private pure returns (uint256) {
        return wordIndex * WORD_BITS + Math.log2(mask);
    }

    function _bitOf(uint256 depositId) private pure returns (uint256) {
        return 1 << (depositId % WORD_BITS);
    }

    function _storage() private pure returns (RegistryStorage storage $) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            $.slot := STORAGE_SLOT
        }
    }
}
