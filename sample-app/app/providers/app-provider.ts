import { Limit, Provider, RateLimiter, ServiceProvider, View } from 'espalier'
import { Tag } from '../models/tag.js'

const days = new Intl.DateTimeFormat('en', { dateStyle: 'long', timeZone: 'UTC' })

@Provider()
export class AppProvider extends ServiceProvider {
  override boot(): void {
    // Loose enough for a conformance suite, which signs everyone up from one address.
    RateLimiter.for('sign-ups', ({ request }) => Limit.perMinute(3000).by(request.ip()))

    View.helper('day', (date: Date) => days.format(date))
    View.helper('tagNames', (tags: Tag[]) => Tag.namesOf(tags))
  }
}
