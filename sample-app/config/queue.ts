import { env, type QueueConfig } from 'espalier'

export default {
  // Set QUEUE_IN_SERVER=false once `npx elegant queue:work` runs as a process of its own.
  workInServer: env.boolean('QUEUE_IN_SERVER', true),
} satisfies QueueConfig
