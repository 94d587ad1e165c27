// What the programs for Node's libraries share.
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';

export const KEYS = Array.from({ length: 300 }, (_, number) => `key:${number}`);
export const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

export const addresses = (ports) => ports.map((port) => ({ host: '127.0.0.1', port: +port }));

export async function until(condition) {
  while (!(await condition())) await pause(10);
}

export async function awaitUpset() {
  console.log('ready');
  await text(process.stdin);
}
