import type { AppConfig } from 'espalier'

export default {
  guards: { api: { driver: 'token', scheme: 'Token' } },
} satisfies AppConfig['auth']
