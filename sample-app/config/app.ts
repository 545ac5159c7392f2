import type { AppConfig } from 'espalier'

export default { name: 'Conduit' } satisfies AppConfig['app']
