// The certificates that an HTTPS connection trusts.

import { join } from "node:path";
import {
  checkServerIdentity,
  type ConnectionOptions,
  createSecureContext,
  rootCertificates,
  type SecureContext,
} from "node:tls";
import { listFolder, readSource } from "../system/disk";
import type { BundlerSettings } from "./bundler-settings";

/** The text of a file, or of the certificates in a folder. A project's settings may name a device or a pipe here. */
function readPem(path: string | undefined): string[] {
  if (!path) return [];
  const inFolder = listFolder(path).filter((name) => /\.(pem|crt|\d+)$/.test(name));
  return [path, ...inFolder.map((name) => join(path, name))].flatMap((it) => readSource(it)?.text ?? []);
}

/** Node's own roots, and those that OpenSSL, Nix and Bundler are told to trust. */
export function trustedRoots(settings: BundlerSettings): SecureContext {
  const { SSL_CERT_FILE, NIX_SSL_CERT_FILE, SSL_CERT_DIR, NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE ?? "/etc/ssl/certs/ca-certificates.crt", NIX_SSL_CERT_FILE, NODE_EXTRA_CA_CERTS];
  const texts = [...files, ...(SSL_CERT_DIR?.split(":") ?? []), settings.get("ssl_ca_cert")].flatMap(readPem);
  const certificates = texts.flatMap(
    (text) => text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [],
  );
  const [client] = readPem(settings.get("ssl_client_cert"));
  return createSecureContext({ ca: [...new Set([...rootCertificates, ...certificates])], cert: client, key: client });
}

/** Through a proxy, an IP address would otherwise be checked against "localhost". */
export function identityCheckOf(host: string): ConnectionOptions["checkServerIdentity"] {
  return (_, peer) => checkServerIdentity(host, peer);
}
