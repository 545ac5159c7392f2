import type { AppConfig } from 'espalier'

export default {
  // The pages are for browsers, and their errors do not have the API's shape.
  only: ['/api'],
} satisfies AppConfig['openapi']
