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
    ) external {
        address[] memory voters = _storage().keepers.values();
        _requireKeeper(voters);
        List storage list = _registeredList(pool);
        uint256 depositCount = IPrivacyPool(pool).depositCount();
        _checkVotes(wordIndexes, included, flagged, list.wordCount, depositCount);

        _storeVotes(pool, list, wordIndexes, included, flagged);
        emit VotesSubmitted(_nextSequence(), block.timestamp, pool, msg.sender, wordIndexes, included, flagged);

        _publish(pool, list, _tally(list, wordIndexes, voters), depositCount);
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

        _publish(pool, list, changes, depositCount);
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
        return _quorumOf(_storage().keepers.length());
    }

    function _nextSequence() internal override returns (uint256) {
        // No chain lasts for 2^64 events.
        unchecked {
            return _storage().eventCount++;
        }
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

    /// @dev Deposit times only rise, so the age of the caller's highest new vote to include stands for all of them.
    function _storeVotes(
        address pool,
        List storage list,
        uint256[] calldata wordIndexes,
        uint256[] calldata included,
        uint256[] calldata flagged
    ) private {
        Votes storage votes = list.votes[msg.sender];
        uint256 lastIndex = 0;
        uint256 lastNewVotes = 0;
        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            uint256 index = wordIndexes[i];
            uint256 newVotes = included[i] & ~votes.included[index];
            if (newVotes != 0) (lastIndex, lastNewVotes) = (index, newVotes);
            votes.included[index] = included[i];
            votes.flagged[index] = flagged[i];
        }
        if (lastNewVotes != 0) _checkAge(pool, _highestId(lastIndex, lastNewVotes), list.waitingPeriod);
    }

    /// @dev Writes changed and appended words, if there are any, as a new epoch.
    function _publish(address pool, List storage list, WordList.Words memory changes, uint256 depositCount) private {
        if (changes.length == 0) return;
        changes.trim();

        bool isRemoval = false;
        (uint256 oldCount, uint64 epoch) = (list.wordCount, list.epoch + 1);
        uint256 newCount = oldCount;
        for (uint256 i = 0; i < changes.length; ++i) {
            (uint256 index, uint256 word) = (changes.indexes[i], changes.values[i]);
            if (list.tree.words[index] & ~word != 0) isRemoval = true;
            if (index >= newCount) newCount = index + 1;
            list.tree.words[index] = word;
        }
        uint256 root = list.tree.rehash(changes.indexes, oldCount, newCount, ListTree.Hashers(poseidon2, poseidon3));

        // A pool's 2^24 ids fill 2^16 words.
        (list.epoch, list.wordCount) = (epoch, uint32(newCount));
        if (isRemoval) list.lastRemovalEpoch = epoch;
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
        uint256[] calldata wordIndexes,
        address[] memory voters
    ) private view returns (WordList.Words memory changes) {
        uint256 votesToJoin = _quorumOf(voters.length);
        changes = WordList.withCapacity(wordIndexes.length);
        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            uint256 index = wordIndexes[i];
            uint256 oldWord = list.tree.words[index];
            uint256 newWord = _tallyWord(list, index, oldWord, voters, votesToJoin) & ~list.barred[index];
            if (newWord != oldWord || index >= list.wordCount) changes.push(index, newWord);
        }
    }

    function _tallyWord(
        List storage list,
        uint256 index,
        uint256 word,
        address[] memory voters,
        uint256 votesToJoin
    ) private view returns (uint256) {
        // A quorum is a majority, so it is 1 only if the caller is the sole keeper. Then there is nothing to count.
        if (votesToJoin == 1) {
            Votes storage own = list.votes[msg.sender];
            return (word | own.included[index]) & ~own.flagged[index];
        }
        uint256[] memory included = new uint256[](voters.length);
        uint256[] memory flagged = new uint256[](voters.length);
        for (uint256 k = 0; k < voters.length; ++k) {
            Votes storage votes = list.votes[voters[k]];
            (included[k], flagged[k]) = (votes.included[index], votes.flagged[index]);
        }
        return Tally.nextWord(word, included, flagged, votesToJoin);
    }

    function _quorumOf(uint256 keeperCount) private view returns (uint256) {
        uint256 majority = keeperCount / 2 + 1;
        uint256 minimum = _storage().minimumQuorum;
        return majority > minimum ? majority : minimum;
    }

    /// @dev `onlyRole(KEEPER_ROLE)` without a read of its own: the keepers are exactly the holders of that role.
    function _requireKeeper(address[] memory voters) private view {
        for (uint256 k = 0; k < voters.length; ++k) {
            if (voters[k] == msg.sender) return;
        }
        revert AccessControlUnauthorizedAccount(msg.sender, KEEPER_ROLE);
    }

    function _checkAge(address pool, uint256 depositId, uint256 period) private view {
        (, uint256 depositedAt) = IPrivacyPool(pool).getDeposit(depositId);
        uint256 eligibleAt = depositedAt + period;
        if (block.timestamp < eligibleAt) revert DepositTooYoung(depositId, eligibleAt);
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

    function _checkVotes(
        uint256[] calldata wordIndexes,
        uint256[] calldata included,
        uint256[] calldata flagged,
        uint256 existingWords,
        uint256 depositCount
    ) private pure {
        if (included.length != wordIndexes.length || flagged.length != wordIndexes.length) {
            revert LengthMismatch(wordIndexes.length, included.length, flagged.length);
        }
        if (wordIndexes.length == 0) revert EmptyCall();
        if (wordIndexes.length > MAX_WORDS_PER_CALL) revert TooManyWords(MAX_WORDS_PER_CALL);

        uint256 nextNew = existingWords;
        for (uint256 i = 0; i < wordIndexes.length; ++i) {
            uint256 index = wordIndexes[i];
            if (i > 0 && index <= wordIndexes[i - 1]) revert WordsNotRising(index);
            if (index > nextNew) revert WordGap(index, nextNew);
            if (index == nextNew) ++nextNew;
            _checkMasks(index, included[i], flagged[i], depositCount);
        }
    }

    function _checkMasks(uint256 index, uint256 included, uint256 flagged, uint256 depositCount) private pure {
        uint256 firstId = index * WORD_BITS;
        if (firstId >= depositCount) revert WordWithoutDeposits(index);
        if (included & flagged != 0) revert ConflictingVotes(index, included & flagged);
        uint256 voted = included | flagged;
        if (voted >> (depositCount - firstId) != 0) revert UnknownDeposit(_highestId(index, voted));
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
