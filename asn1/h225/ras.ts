// The RAS PDU.
import { define } from '../per/index.js';
import {
  AdmissionConfirm,
  AdmissionReject,
  AdmissionRequest,
  BandwidthConfirm,
  BandwidthReject,
  BandwidthRequest,
  DisengageConfirm,
  DisengageReject,
  DisengageRequest,
} from './ras-admission.js';
import { LocationConfirm, LocationReject, LocationRequest } from './ras-location.js';
import {
  GatekeeperConfirm,
  GatekeeperReject,
  GatekeeperRequest,
  RegistrationConfirm,
  RegistrationReject,
  RegistrationRequest,
  UnregistrationConfirm,
  UnregistrationReject,
  UnregistrationRequest,
} from './ras-registration.js';
import {
  InfoRequest,
  InfoRequestAck,
  InfoRequestNak,
  InfoRequestResponse,
  NonStandardMessage,
  RequestInProgress,
  ResourcesAvailableConfirm,
  ResourcesAvailableIndicate,
  ServiceControlIndication,
  ServiceControlResponse,
  UnknownMessageResponse,
} from './ras-status.js';

export const RasMessage = define('RasMessage', function () {
  return this.choice({
    gatekeeperRequest: this.use(GatekeeperRequest),
    gatekeeperConfirm: this.use(GatekeeperConfirm),
    gatekeeperReject: this.use(GatekeeperReject),
    registrationRequest: this.use(RegistrationRequest),
    registrationConfirm: this.use(RegistrationConfirm),
    registrationReject: this.use(RegistrationReject),
    unregistrationRequest: this.use(UnregistrationRequest),
    unregistrationConfirm: this.use(UnregistrationConfirm),
    unregistrationReject: this.use(UnregistrationReject),
    admissionRequest: this.use(AdmissionRequest),
    admissionConfirm: this.use(AdmissionConfirm),
    admissionReject: this.use(AdmissionReject),
    bandwidthRequest: this.use(BandwidthRequest),
    bandwidthConfirm: this.use(BandwidthConfirm),
    bandwidthReject: this.use(BandwidthReject),
    disengageRequest: this.use(DisengageRequest),
    disengageConfirm: this.use(DisengageConfirm),
    disengageReject: this.use(DisengageReject),
    locationRequest: this.use(LocationRequest),
    locationConfirm: this.use(LocationConfirm),
    locationReject: this.use(LocationReject),
    infoRequest: this.use(InfoRequest),
    infoRequestResponse: this.use(InfoRequestResponse),
    nonStandardMessage: this.use(NonStandardMessage),
    unknownMessageResponse: this.use(UnknownMessageResponse),
  }).extensible({
    requestInProgress: this.use(RequestInProgress),
    resourcesAvailableIndicate: this.use(ResourcesAvailableIndicate),
    resourcesAvailableConfirm: this.use(ResourcesAvailableConfirm),
    infoRequestAck: this.use(InfoRequestAck),
    infoRequestNak: this.use(InfoRequestNak),
    serviceControlIndication: this.use(ServiceControlIndication),
    serviceControlResponse: this.use(ServiceControlResponse),
    admissionConfirmSequence: this.seqof(AdmissionConfirm),
  });
});
