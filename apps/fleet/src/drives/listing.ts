import { invalid, type ListDrivesRequest } from '@vssd/api';
import { Name } from '@vssd/spec';
import { at } from '@vssd/wire';
import { checkLength } from '../checks';
import type { Directory } from './directory';
import type { Drive } from './drive';
import { hasLabels } from './selection';

const MAX_PAGE_SIZE = 1000;
const DEFAULT_PAGE_SIZE = 100;
/** A page ends early at about this size, to stay below gRPC's default limit of 4 MiB. */
const MAX_PAGE_BYTES = 1024 * 1024;
const MAX_NAME_PARTS = 8;

function nameOfToken(token: string): string {
  const name = Buffer.from(token, 'base64url').toString();
  if (token !== '' && (!Name.safeParse(name).success || tokenOf(name) !== token)) {
    throw invalid('page_token: is not one that this list returned');
  }
  return name;
}

const tokenOf = (name: string): string => Buffer.from(name).toString('base64url');

function matcherOf({ labels, nameContains }: ListDrivesRequest): (drive: Drive) => boolean {
  checkLength('name_contains', nameContains, 0, MAX_NAME_PARTS);
  const isLabelled = hasLabels(labels);
  const parts = nameContains.map((part) => part.toLowerCase());
  return (drive) =>
    isLabelled(drive) && parts.every((part) => drive.name.toLowerCase().includes(part));
}

/** The drives of one response to ListDrives. */
export function pageOf(
  directory: Directory,
  request: ListDrivesRequest,
): { page: Drive[]; nextPageToken: string; totalSize: number } {
  const { pageSize, pageToken, countTotal } = request;
  if (pageSize < 0) throw invalid('page_size: must not be negative');
  const limit = Math.min(pageSize || DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE);
  const matches = matcherOf(request);
  const page: Drive[] = [];
  let [bytes, nextPageToken, skipped, totalSize] = [0, '', 0, 0];
  if (countTotal) for (const drive of directory.after('')) totalSize += Number(matches(drive));
  for (const drive of directory.after(nameOfToken(pageToken))) {
    if (!matches(drive) || skipped++ < request.skip) continue;
    const { definition, state } = drive.row;
    if (page.length === limit || bytes > MAX_PAGE_BYTES) {
      nextPageToken = tokenOf(at(page, page.length - 1).name);
      break;
    }
    page.push(drive);
    bytes += definition.hardware.length + JSON.stringify(state.labels).length;
  }
  return { page, nextPageToken, totalSize };
}
