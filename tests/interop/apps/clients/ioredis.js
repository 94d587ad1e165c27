// ioredis.js PROTOCOL KIND PORT...
import assert from 'node:assert/strict';
import { Cluster, Redis } from 'ioredis';
import { EVERY_BYTE, KEYS, addresses, awaitUpset, until } from './conversation.js';

const [protocol, kind, ...ports] = process.argv.slice(2);
const options = { protocol: Number(protocol), connectionName: 'app', maxRetriesPerRequest: null };

function connect() {
  const client = {
    standalone: () => new Redis({ ...addresses(ports)[0], ...options }),
    sentinel: () => new Redis({ sentinels: addresses(ports), name: 'm', ...options }),
    // Each retry during a failover counts as a redirection.
    cluster: () => new Cluster(addresses(ports), { redisOptions: options, maxRedirections: 1000 }),
  }[kind]();
  client.defineCommand('double', { numberOfKeys: 1, lua: 'return 2 * redis.call("GET", KEYS[1])' });
  return client.on('error', (error) => console.log(error.message));
}

async function useEveryType(client) {
  await client.set(EVERY_BYTE, EVERY_BYTE, 'EX', 1000);
  assert.deepEqual(await client.getBuffer(EVERY_BYTE), EVERY_BYTE);
  assert.equal(await client.get('absent'), null);
  await client.hset('hash', { a: 1, b: 2 });
  assert.deepEqual(await client.hgetall('hash'), { a: '1', b: '2' });
  await client.sadd('set', 'a');
  assert.deepEqual(await client.smembers('set'), ['a']);
  await client.zadd('zset', 0.5, 'a', 2, 'b');
  assert.deepEqual(await client.zrange('zset', 0, -1, 'WITHSCORES'), ['a', '0.5', 'b', '2']);
  await client.xadd('stream', '1-1', 'a', 1);
  assert.deepEqual(await client.xread('STREAMS', 'stream', 0), [['stream', [['1-1', ['a', '1']]]]]);
  await assert.rejects(client.incr('hash'), /^ReplyError: WRONGTYPE/);
}

async function scanAll(client) {
  const found = new Set();
  for (const node of kind === 'cluster' ? client.nodes('master') : [client]) {
    for await (const keys of node.scanStream({ match: 'key:*' })) keys.forEach((k) => found.add(k));
  }
  return found;
}

// Publishes until the subscriber, which may be reconnecting, has heard it.
const isHeard = (client, heard, message) =>
  until(async () => (await client.publish('news', message), heard.includes(message)));

const [client, subscriber, blocked] = [connect(), connect(), connect()];
const heard = [];
await subscriber.on('message', (_, message) => heard.push(message)).subscribe('news');
const popped = blocked.blpop('list', 0);

await useEveryType(client);
await Promise.all(KEYS.map((key) => client.set(key, 1)));
assert.deepEqual(await scanAll(client), new Set(KEYS));
assert.deepEqual(await client.multi().set('n', 20).incr('n').exec(), [[null, 'OK'], [null, 21]]);
assert.deepEqual(await client.pipeline().get('n').strlen('n').exec(), [[null, '21'], [null, 2]]);
assert.equal(await client.double('n'), 42);
await isHeard(client, heard, 'before');

await awaitUpset();

assert.deepEqual(await Promise.all(KEYS.map((key) => client.incr(key))), KEYS.map(() => 2));
assert.equal(await client.double('n'), 42);
await client.rpush('list', 'item');
assert.deepEqual(await popped, ['list', 'item']);
await isHeard(client, heard, 'after');
console.log('done');
process.exit();
