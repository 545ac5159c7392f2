// Written by `elegant types:generate` from the tables, routes, views and policies. Commit it, and do not edit it.
import type * as espalier from 'espalier'

declare module './app/models/converted.js' {
  interface Converted extends espalier.TableColumns<{
    flag: boolean
    document: unknown
    seen_at: Date
    count: number
    size: 's' | 'm'
    level: espalier.CastValue<Converted['$casts']['level']>
    cents: espalier.CastValue<Converted['$casts']['cents']>
    code: ReturnType<Converted['getCodeAttribute']>
    tags: string
    readonly fullTitle: ReturnType<Converted['getFullTitleAttribute']>
    readonly full_title: ReturnType<Converted['getFullTitleAttribute']>
  }> {
    id: number
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'flag' | 'document' | 'seen_at' | 'count' | 'size' | 'level' | 'cents' | 'code' | 'tags' | 'title'
      takes: {
        code: string
        tags: Parameters<Converted['setTagsAttribute']>[0]
      }
    }>
  }
}

declare module './app/models/customer.js' {
  interface Customer extends espalier.TableColumns<{
    name: string
    email: string | null
    role: string
    slug: string
  }> {
    id: number
    created_at: Date | null
    updated_at: Date | null
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'name' | 'slug'
    }>
  }
}

declare module './app/models/customer.js' {
  interface CustomerName extends espalier.TableColumns<{
    email: string | null
  }> {
    readonly $tableTypes?: espalier.TableTypes<{}>
  }
}

declare module './app/models/customer.js' {
  interface Seller extends espalier.TableColumns<{}> {
    role: 'seller'
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'slug'
    }>
  }
}

declare module './app/models/note.js' {
  export default interface Note extends espalier.TableColumns<{
    subject_type: string
    subject_id: number | string
    body: ReturnType<Note['getBodyAttribute']>
  }> {
    id: string
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'body'
      keys: 'subject_type' | 'subject_id'
      takes: {
        body: string
      }
    }>
  }
}

declare module './app/models/odd.js' {
  interface Odd extends espalier.TableColumns<{
    'Odd id': number
    'it\'s "quoted" */ \\': string
    '2nd': string | null
    mood: 'it\'s' | '${x}`' | 'a\\b' | 'two\n\nlines' | '😀'
  }> {
    created_at: number
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'Odd id' | 'it\'s "quoted" */ \\' | 'mood' | 'created_at'
      takes: {
        save: string | null
      }
    }>
  }
}
declare module 'espalier' {
  interface GeneratedTypes {
    'unusual created_at': true
  }
}

declare module './app/models/sample.js' {
  interface Sample extends espalier.TableColumns<{
    tiny: number
    whole: number
    small_big: number | string
    big: number | string
    price: string
    weight: number
    flag: boolean
    token: string
    address: string
    bytes: Buffer
    document: unknown
    day: string
    hour: string
    moment: Date
    year: number
    nothing: string | null
    readonly twice: number | null
  }> {
    id: number
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'tiny' | 'whole' | 'small_big' | 'big' | 'price' | 'weight' | 'flag' | 'token' | 'address' | 'bytes' | 'document' | 'day' | 'hour' | 'moment' | 'year'
      takes: {
        day: Date
      }
    }>
  }
}

declare module './app/models/shop/order.js' {
  interface Order extends espalier.TableColumns<{
    customer_id: number
    shop_id: number | string
    version: number
    number: string
    currency: string
    status: 'open' | 'paid'
    total: string
    lines: number
    due_on: string | null
    options: unknown
  }> {
    id: number
    created_at: Date
    updated_at: Date
    deleted_at: Date | null
    readonly $tableTypes?: espalier.TableTypes<{
      required: 'number' | 'status'
      keys: 'customer_id'
      takes: {
        due_on: Date
      }
    }>
  }
}

declare module 'espalier' {
  interface GeneratedTypes {
    models: true
    routes: {
      home: []
      'it\'s a file': []
      'lines.show': ['order', 'line']
      'orders.show': ['order']
    }
    views:
      | 'mail/receipt'
      | 'orders/show'
    abilities:
      | 'refund'
      | 'see-reports'
      | 'viewAny'
  }
}
