import { TLS } from '../families.js';
import { FieldList } from '../field.js';

const list = new FieldList(TLS);

export const tlsFields: FieldList = list;

list.protocol('tls', 'Transport Layer Security');
list.label('tls.record', 'Record');
list.decimal('tls.record.content_type', 'Content type', 1);
list.decimal('tls.record.opaque_type', 'Outer type of an encrypted TLS 1.3 record', 1);
list.hex('tls.record.version', 'Version of a record', 2);
list.decimal('tls.record.length', 'Length of a record', 2);
list.label('tls.change_cipher_spec', 'Change cipher spec');
list.label('tls.alert_message', 'Alert');
list.decimal('tls.alert_message.level', 'Level of an alert', 1);
list.decimal('tls.alert_message.desc', 'Description of an alert', 1);
list.bytes('tls.app_data', 'Encrypted application data');
list.label('tls.handshake', 'Handshake message');
list.decimal('tls.handshake.type', 'Handshake type', 1);
list.decimal('tls.handshake.length', 'Length of a handshake message', 3);
list.hex('tls.handshake.version', 'Version in a hello', 2);
list.bytes('tls.handshake.random', 'Random');
list.add('tls.handshake.session_id_length', 'Session ID length', 'unsigned', { size: 1, bits: 16 });
list.bytes('tls.handshake.session_id', 'Session ID');
list.decimal('tls.handshake.cipher_suites_length', 'Cipher suites length', 2);
list.hex('tls.handshake.ciphersuite', 'Cipher suite', 2);
list.decimal('tls.handshake.comp_methods_length', 'Compression methods length', 1);
list.decimal('tls.handshake.comp_method', 'Compression method', 1);
list.decimal('tls.handshake.extensions_length', 'Extensions length', 2);
list.hex('tls.handshake.sig_hash_alg', 'Signature algorithm', 2);

// Extensions of the hellos.
list.decimal('tls.handshake.extension.type', 'Extension', 2);
list.decimal('tls.handshake.extension.len', 'Its length', 2);
list.decimal('tls.handshake.extensions_server_name_list_len', 'Server name list length', 2);
list.decimal('tls.handshake.extensions_server_name_type', 'Server name type', 1);
list.decimal('tls.handshake.extensions_server_name_len', 'Server name length', 2);
list.text('tls.handshake.extensions_server_name', 'Server name');
list.text('tls.handshake.extensions_alpn_str', 'Application protocol');
list.hex('tls.handshake.extensions_supported_group', 'Supported group', 2);
list.decimal('tls.handshake.extensions_ec_point_format', 'EC point format', 1);
list.hex('tls.handshake.extensions.supported_version', 'Supported version', 2);
list.decimal('tls.handshake.extensions_key_share_group', 'Group of a key share', 2);
list.decimal('tls.handshake.extensions_key_share_selected_group', 'Group to retry with', 2);
list.decimal('tls.extension.psk_ke_mode', 'PSK key exchange mode', 1);
list.decimal('tls.record_size_limit', 'Record size limit', 2);
