import { IsInt, IsOptional, IsString, Max, Min } from 'class-validator'

export class Paging {
  @IsInt() @Min(1) limit: number = 20
  @IsInt() @Min(0) offset: number = 0
}

export class ArticleFilters extends Paging {
  @IsOptional() @IsString() tag?: string | null
  @IsOptional() @IsString() author?: string | null
  @IsOptional() @IsString() favorited?: string | null
}

const PER_PAGE = 10

/** Which page of a list a browser asks for. */
export class PageQuery {
  @IsInt() @Min(1) @Max(1_000_000) page: number = 1
  @IsOptional() @IsString() tag?: string | null

  get paging(): { limit: number; offset: number } {
    return { limit: PER_PAGE, offset: (this.page - 1) * PER_PAGE }
  }
}
