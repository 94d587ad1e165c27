// node_redis.js KIND PORT...: in RESP3, with client-side caching.
import assert from 'node:assert/strict';
import { RESP_TYPES, createClient, createCluster, createSentinel } from 'redis';
import { EVERY_BYTE, KEYS, addresses, awaitUpset, until } from './conversation.js';

const [kind, ...ports] = process.argv.slice(2);

function connect(options) {
  const nodes = addresses(ports);
  const client = {
    standalone: () => createClient({ socket: nodes[0], ...options }),
    sentinel: () => createSentinel({ sentinelRootNodes: nodes, name: 'm', ...options }),
    cluster: () => createCluster({ rootNodes: nodes.map((socket) => ({ socket })), ...options }),
  }[kind]();
  return client.on('error', (error) => console.log(error.message)).connect();
}

async function useEveryType(client) {
  await client.set(EVERY_BYTE, EVERY_BYTE, { expiration: { type: 'EX', value: 1000 } });
  const binary = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
  assert.deepEqual(await binary.get(EVERY_BYTE), EVERY_BYTE);
  assert.equal(await client.get('absent'), null);
  await client.hSet('hash', { a: 1, b: 2 });
  assert.deepEqual({ ...(await client.hGetAll('hash')) }, { a: '1', b: '2' });
  await client.sAdd('set', 'a');
  assert.deepEqual(await client.sMembers('set'), ['a']);
  const scored = [{ value: 'a', score: 0.1 }, { value: 'b', score: Infinity }];
  await client.zAdd('zset', scored);
  assert.deepEqual(await client.zRangeWithScores('zset', 0, -1), scored);
  await client.xAdd('stream', '1-1', { a: '1' });
  assert.equal((await client.xRange('stream', '-', '+'))[0].message.a, '1');
  assert.deepEqual(await client.multi().set('n', 20).incr('n').exec(), ['OK', 21]);
  assert.equal(await client.eval('return 2 * redis.call("GET", KEYS[1])', { keys: ['n'] }), 42);
  await assert.rejects(client.incr('hash'), /WRONGTYPE/);
}

const readsAll = async (client, value) =>
  (await Promise.all(KEYS.map((key) => client.get(key)))).every((found) => found === value);

async function checkCache(reader, writer, value) {
  await Promise.all(KEYS.map((key) => writer.set(key, value)));
  await until(() => readsAll(reader, value));
  const hits = () => reader.clientSideCache.stats().hitCount;
  await until(async () => {
    const before = hits();
    assert(await readsAll(reader, value));
    return hits() - before === KEYS.length;
  });
}

async function checkExpiry(reader, writer) {
  await writer.set('brief', 1);
  await until(async () => (await reader.get('brief')) === '1');
  // The cached reply is given up either for the new deadline or when that passes.
  await writer.pExpire('brief', 100);
  await until(async () => (await reader.get('brief')) === null);
}

// The library fails the commands that meet a server that it has not yet given up.
const hasRecovered = (client) =>
  until(() => Promise.all(KEYS.map((key) => client.touch(key))).catch(() => false));

const isHeard = (client, heard, message) =>
  until(async () => (await client.publish('news', message), heard.includes(message)));

const writer = await connect({ RESP: 3 });
const reader = await connect({ RESP: 3, clientSideCache: { ttl: 0, maxEntries: 0 } });
const heard = [];
await reader.subscribe('news', (message) => heard.push(message));

await useEveryType(writer);
await checkCache(reader, writer, 'first');
await checkCache(reader, writer, 'second');
await checkExpiry(reader, writer);
await isHeard(writer, heard, 'before');

await awaitUpset();

await Promise.all([reader, writer].map(hasRecovered));
assert(await readsAll(writer, 'second'));
await checkCache(reader, writer, 'third');
await checkCache(reader, writer, 'fourth');
await isHeard(writer, heard, 'after');
console.log('done');
process.exit();
