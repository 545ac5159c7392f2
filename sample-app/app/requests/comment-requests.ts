import { ValidateNested } from 'class-validator'
import { Rules } from 'espalier'

export class NewComment {
  @Rules('required|string') body!: string
}

export class StoreComment {
  @Rules('required') @ValidateNested() comment!: NewComment
}
